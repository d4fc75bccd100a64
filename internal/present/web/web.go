// Package web is the page of "expgrid serve" and "expgrid ui". It acts only
// through StudyService, as the signed-in caller.
//
// Every page is rendered here and works without script. The script polls for the
// parts that change, and puts them in place.
package web

import (
	"cmp"
	"html/template"
	"io/fs"
	"log/slog"
	"net/http"
	"sync"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/wire/auth"
)

// Config describes a page.
type Config struct {
	// Authenticate returns a token's caller, and a connection whose calls are made
	// as that caller. It is asked on every request, so it must be cheap.
	Authenticate func(token string) (auth.Caller, grpc.ClientConnInterface, error)
	// Hosts are the names that browsers may reach the page by, besides localhost and
	// IP addresses. "*.example.org" stands for any name in that domain.
	Hosts []string
	// Examples holds the study files that the editor offers.
	Examples fs.FS
	// Local words the page for one user's store, and accepts a sign-in link.
	Local bool
	Log   *slog.Logger
}

type site struct {
	Config
	templates *template.Template
	examples  func() []example
	sessions  sessions
	reports   *reportCache
}

var errNoPage = refusal{http.StatusNotFound, "there is no such page"}

// New returns the page's handler, to be mounted at "/".
func New(config Config) http.Handler {
	config.Log = cmp.Or(config.Log, slog.Default())
	s := &site{
		Config: config, templates: parseTemplates(config.Local),
		examples: sync.OnceValue(func() []example { return loadExamples(config.Examples) }),
		sessions: sessions{byID: map[string]session{}}, reports: newReportCache(),
	}
	mux := http.NewServeMux()
	for name, content := range assets() {
		mux.Handle("GET /static/"+name, serveAsset(name, content))
	}
	mux.Handle("GET /sign-in", s.public(showSignIn))
	mux.Handle("POST /sign-in", s.public(signIn))
	for pattern, handle := range map[string]func(*visit) error{
		"POST /sign-out":                 signOut,
		"GET /{$}":                       showQueue,
		"GET /workers":                   showWorkers,
		"GET /new":                       showEditor,
		"POST /new":                      submit,
		"GET /studies":                   showHistory,
		"GET /studies/{id}":              showStudy,
		"GET /studies/{id}/report":       showReport,
		"GET /studies/{id}/failures":     showFailures,
		"GET /studies/{id}/files/{file}": download,
		"POST /studies/{id}/{action}":    control,
		"/":                              func(*visit) error { return errNoPage },
	} {
		mux.Handle(pattern, s.private(handle))
	}
	return s.guard(mux)
}

func (s *site) public(handle func(*visit) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{site: s, w: w, r: r}
		if err := handle(v); err != nil {
			v.fail(err)
		}
	})
}

func (s *site) private(handle func(*visit) error) http.Handler {
	return s.public(func(v *visit) error {
		if err := v.identify(); err != nil {
			return err
		}
		return handle(v)
	})
}
