package web

import (
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// guard sets the headers of every response, and turns away what another site sent.
func (s *site) guard(next http.Handler) http.Handler {
	var origins http.CrossOriginProtection
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin") // under no-referrer, our own forms would have the origin "null"
		h.Set("Cache-Control", "no-store")
		switch {
		case !s.knownHost(r.Host):
			http.Error(w, s.hostAdvice(), http.StatusForbidden)
		case origins.Check(r) != nil || embeddedElsewhere(r):
			http.Error(w, "This request came from another site's page, so it was refused.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// knownHost defeats DNS rebinding, which needs a name that the attacker controls.
func (s *site) knownHost(address string) bool {
	name := hostName(address)
	if _, err := netip.ParseAddr(name); err == nil || name == "localhost" {
		return true
	}
	return name != "" && slices.ContainsFunc(s.Hosts, func(allowed string) bool {
		allowed = hostName(allowed)
		return name == allowed || strings.HasPrefix(allowed, "*.") && strings.HasSuffix(name, allowed[1:])
	})
}

func hostName(address string) string {
	if name, _, err := net.SplitHostPort(address); err == nil {
		address = name
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(address, "[]"), "."))
}

func (s *site) hostAdvice() string {
	if s.Local {
		return "This page answers only at localhost; use the link that \"expgrid ui\" printed."
	}
	return "This server does not go by that name; use its IP address, or start it with --http-host NAME."
}

// embeddedElsewhere is true of another origin's images, scripts and fetches, but
// not of its links. Cookies alone would let them through from another port.
func embeddedElsewhere(r *http.Request) bool {
	from := r.Header.Get("Sec-Fetch-Site")
	return (from == "cross-site" || from == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
}

// showsOrigin is true of every current browser's POST.
func showsOrigin(r *http.Request) bool {
	return r.Header.Get("Origin") != "" || r.Header.Get("Sec-Fetch-Site") != ""
}

// smallForm bounds every body but a study's.
const smallForm = 16 << 10

// readForm parses a body of bounded size, which must arrive in bounded time.
func readForm(w http.ResponseWriter, r *http.Request, limit int64) error {
	connection := http.NewResponseController(w)
	_ = connection.SetReadDeadline(time.Now().Add(time.Minute)) // not every writer has one
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	err := r.ParseForm()
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return refusal{http.StatusRequestEntityTooLarge, "the request is too large; a study file may have up to 4 MiB"}
	}
	if err != nil {
		return refusal{http.StatusBadRequest, "the form cannot be read: " + err.Error()}
	}
	_ = connection.SetReadDeadline(time.Time{})
	return nil
}

// localPath keeps a redirect on this site.
func localPath(path string) string {
	unsafe := func(c rune) bool { return c <= ' ' || c == '\\' }
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.ContainsFunc(path, unsafe) {
		return "/"
	}
	return path
}
