package prose

import (
	"testing"
	"time"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Whole(9999), "9999"}, {Whole(1234567), "1,234,567"}, {Counted(1, "point"), "1 point"},
		{Digits(0.000123456, 2), "0.00012"}, {Digits(2.04e7, 3), "2.04e+07"},
		{Duration(1500 * time.Microsecond), "1.5 ms"}, {Duration(90 * time.Minute), "1 h 30 min"},
		{Rate(1234567), "1,230,000/s"}, {Rate(0.5), "30/min"}, {Rate(1.0 / 1800), "2/h"},
		{List([]string{"a", "b", "c", "d"}, 2), "a, b and 2 more"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestUsersTextCannotDriveTheTerminal(t *testing.T) {
	var page Page
	page.List([][]string{{"\x1b[2J", "x"}, {"日本", "y"}})
	page.Verbatim("| ", "a\x07\r\n")
	if want := "\uFFFD[2J  x\n日本  y\n| a\uFFFD\n"; page.String() != want {
		t.Fatalf("got %q, want %q", page.String(), want)
	}
}
