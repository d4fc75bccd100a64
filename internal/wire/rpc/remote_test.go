package rpc

import "testing"

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"grid:1": "grid:1", "grid": "grid:7420", " https://grid:8443/ ": "grid:8443", ":0": ":0", //nolint:gocritic // as pasted
		"::1": "[::1]:7420", "[::1]": "[::1]:7420", "[::1]:9": "[::1]:9",
		"": "", "7420": "", "grid:": "", "grid:port": "", "grid:70000": "", "nats://grid:4222": "", "me@grid": "", "grid/path": "",
	} {
		if got, err := ParseAddress(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
}
