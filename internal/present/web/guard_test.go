package web

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/wire/auth"
)

func TestKnownHosts(t *testing.T) {
	s := &site{Config: Config{Hosts: []string{"Grid.example", "*.lab.example", ""}}}
	for address, want := range map[string]bool{
		"localhost": true, "LOCALHOST.:80": true, "127.0.0.1:1": true, "[::1]:1": true, "[::1]": true,
		"grid.example:443": true, "a.lab.example": true,
		"": false, "other.example": false, "localhost.other.example": false, "127.0.0.1.other.example": false,
		"xgrid.example": false, "xlab.example": false,
	} {
		if s.knownHost(address) != want {
			t.Errorf("%q: want %t", address, want)
		}
	}
}

func TestRedirectsStayOnTheSite(t *testing.T) {
	for _, path := range []string{"", "//a.example", `/\a.example`, "/\t/a.example", "https://a.example", "javascript:1"} {
		if got := localPath(path); got != "/" {
			t.Errorf("%q leads to %q", path, got)
		}
	}
	if got := localPath("/new?example=a"); got != "/new?example=a" {
		t.Errorf("got %q", got)
	}
}

func TestCookieIsSecureUnderTLS(t *testing.T) {
	site := New(Config{Authenticate: func(string) (auth.Caller, grpc.ClientConnInterface, error) { return auth.Local, nil, nil }})
	for _, c := range []struct {
		address, origin string
		secure          bool
	}{{"http://localhost", "", false}, {"https://localhost", "", true}, {"http://localhost", "https://localhost", true}} {
		request, response := httptest.NewRequest(http.MethodPost, c.address+"/sign-in", nil), httptest.NewRecorder()
		request.Header.Set("Origin", c.origin)
		site.ServeHTTP(response, request)
		if cookie, err := http.ParseSetCookie(response.Header().Get("Set-Cookie")); err != nil || cookie.Secure != c.secure {
			t.Errorf("%+v: got %v", c, cookie)
		}
	}
}

func TestSessionsEndAndAreBounded(t *testing.T) {
	s, now := sessions{byID: map[string]session{}}, time.Now()
	other, first := s.start("other", now), s.start("token", now)
	for range sessionsPerToken {
		s.start("token", now.Add(time.Second))
	}
	if _, ok := s.token(first, now); ok || len(s.byID) != sessionsPerToken+1 {
		t.Errorf("%d sessions, and the oldest lives: %t", len(s.byID), ok)
	}
	if token, ok := s.token(other, now); !ok || token != "other" {
		t.Error("another token's session has ended")
	}
	if _, ok := s.token(other, now.Add(sessionLife)); ok {
		t.Error("a session outlives its time")
	}
}

func TestStudiesThatNeedFiles(t *testing.T) {
	for text, line := range map[string]int{
		"model: a\ndesign:\n  file: points.csv\n":             3,
		"model:\n  command: [a]\n  files: [a.py]\n":           3,
		`{"model": {"command": "a", "files": "a.py"}}`:        1,
		"model: {command: [a], files: []}":                    0,
		"# file: x\nmodel: a\nparameters: {file: points.csv}": 0,
		"file: [": 0, "file": 0,
	} {
		got := needsFiles(text)
		if (got == nil) != (line == 0) || got != nil && (got.Line != line || !strings.Contains(got.Message, "command line")) {
			t.Errorf("%q: got %+v, want line %d", text, got, line)
		}
	}
}
