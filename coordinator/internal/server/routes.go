package server

import (
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/wire/auth"
)

// newHTTPServer leaves all routes but its own to pages, which must authenticate them.
func newHTTPServer(g *gate, pages http.Handler) *http.Server {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	routes.Handle("/metrics", g.forUsers(promhttp.HandlerFor(g.metrics.registry, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: 8,
	})))
	routes.Handle("/", pages)
	return &http.Server{
		Handler: routes, MaxHeaderBytes: headerBytes, ErrorLog: slog.NewLogLogger(g.log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: greetingTime, ReadTimeout: time.Minute, WriteTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
}

func (g *gate) forUsers(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		grant, err := g.authorize(r.Header.Get(auth.Header), r.URL.Path, []auth.Role{auth.User})
		if err == nil {
			next.ServeHTTP(w, r)
			return
		}
		g.noteRefusal(r.URL.Path, r.RemoteAddr, err)
		code := http.StatusForbidden
		if grant == nil {
			code = http.StatusUnauthorized
			w.Header().Set("WWW-Authenticate", `Bearer realm="expgrid"`)
		}
		http.Error(w, status.Convert(err).Message(), code)
	})
}
