package prose

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Digits rounds to significant digits, and avoids an exponent where that is no
// longer. A number that is not finite gives "".
func Digits(x float64, n int) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', n-1, 64), 64)
	if size := math.Abs(rounded); size >= 1e-5 && size < 1e7 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	if rounded == 0 {
		return "0"
	}
	return strconv.FormatFloat(x, 'g', n, 64)
}

// Whole sets off the thousands of a number of five digits or more.
func Whole(n int64) string {
	text := strconv.FormatInt(n, 10)
	for at := len(text) - 3; n >= 10_000 && at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Counted gives "1 point" or "15,000 points".
func Counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Whole(n) + " " + noun
}

// List joins names as a sentence does, and counts those beyond the first most.
func List(names []string, most int) string {
	switch n := len(names); {
	case n > most+1:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), n-most)
	case n > 1:
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	}
	return strings.Join(names, "")
}

// Duration gives a length of time in its two largest units at most.
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d < time.Millisecond:
		return Digits(d.Seconds()*1e6, 2) + " µs"
	case d < time.Second:
		return Digits(d.Seconds()*1e3, 2) + " ms"
	case d < time.Minute:
		return Digits(d.Seconds(), 2) + " s"
	case d < time.Hour:
		return fmt.Sprintf("%d min %d s", d/time.Minute, d%time.Minute/time.Second)
	case d < day:
		return fmt.Sprintf("%d h %d min", d/time.Hour, d%time.Hour/time.Minute)
	}
	return fmt.Sprintf("%d d %d h", d/day, d%day/time.Hour)
}

// Rate gives a number a second, in a unit of time that suits it.
func Rate(perSecond float64) string {
	switch {
	case perSecond >= 100:
		rounded, _ := strconv.ParseFloat(Digits(perSecond, 3), 64)
		return Whole(int64(rounded)) + "/s"
	case perSecond >= 1:
		return Digits(perSecond, 2) + "/s"
	case perSecond >= 1.0/60:
		return Digits(perSecond*60, 2) + "/min"
	}
	return Digits(perSecond*3600, 2) + "/h"
}

// Capital makes a text fit to start a sentence.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// Clip cuts a text that is over most bytes long.
func Clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
