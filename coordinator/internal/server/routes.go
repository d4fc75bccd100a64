package server

import (
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/wire/auth"
)

// newHTTPServer leaves all routes but its own to pages, which must authenticate them.
func newHTTPServer(g *gate, health http.HandlerFunc, pages http.Handler) *http.Server {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", health)
	routes.Handle("/metrics", g.forUsers(promhttp.HandlerFor(g.metrics.registry, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: 8,
	})))
	routes.Handle("/", pages)
	return &http.Server{
		Handler: routes, MaxHeaderBytes: headerBytes, ErrorLog: slog.NewLogLogger(g.log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: greetingTime, ReadTimeout: time.Minute, WriteTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
}

// answerHealth fails only where a restart would help, which it would not on a full disk.
// It answers strangers, and so leaves the details to the log.
func (s *Server) answerHealth(w http.ResponseWriter, _ *http.Request) {
	select {
	case <-s.Lost():
		http.Error(w, "the store cannot be used until the server is restarted; its log says why", http.StatusServiceUnavailable)
	default:
		answer := "ok\n"
		if fault := s.host.WriteFault(); fault != nil {
			answer += "work is paused, as the store cannot be written; " + store.Remedy(fault) + "\n"
		}
		_, _ = io.WriteString(w, answer)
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
