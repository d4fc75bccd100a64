package web

import (
	"bytes"
	"errors"
	"html/template"
	"net/http"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A visit is one request. It has a caller and a client once it is admitted.
type visit struct {
	site    *site
	w       http.ResponseWriter
	r       *http.Request
	caller  auth.Caller
	studies pb.StudyServiceClient
}

// fromScript is true of the page's own script, which wants only what changes.
func (v *visit) fromScript() bool { return v.r.Header.Get("Expgrid-Part") != "" }

// A frame is what surrounds every page.
type frame struct {
	Name, Title string
	Caller      auth.Caller
	Local       bool
	Content     template.HTML
}

// page answers with the named template, inside the frame.
func (v *visit) page(code int, name, title string, data any) error {
	var content strings.Builder
	if err := v.site.templates.ExecuteTemplate(&content, name, data); err != nil {
		return err
	}
	return v.part(code, "frame", frame{name, title, v.caller, v.site.Local, template.HTML(content.String())})
}

// part answers with the named template alone.
func (v *visit) part(code int, name string, data any) error {
	var body bytes.Buffer
	if err := v.site.templates.ExecuteTemplate(&body, name, data); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if code == http.StatusUnauthorized {
		v.w.Header().Set("WWW-Authenticate", challenge)
	}
	v.w.WriteHeader(code)
	_, _ = body.WriteTo(v.w) // the browser has left
	return nil
}

// livePage answers with a page, or with its template NAME-live when the script polls.
func (v *visit) livePage(name, title string, data any) error {
	if v.fromScript() {
		return v.part(http.StatusOK, name+"-live", data)
	}
	return v.page(http.StatusOK, name, title, data)
}

func (v *visit) goTo(path string) error {
	v.w.Header().Set("Location", localPath(path))
	if v.fromScript() {
		v.w.WriteHeader(http.StatusNoContent) // fetch would follow a redirect itself
	} else {
		v.w.WriteHeader(http.StatusSeeOther)
	}
	return nil
}

const challenge = `Bearer realm="expgrid"`

// A refusal is an error with its HTTP status.
type refusal struct {
	code    int
	message string
}

func (r refusal) Error() string { return r.message }

var httpCodes = map[codes.Code]int{
	codes.InvalidArgument:    http.StatusBadRequest,
	codes.Unauthenticated:    http.StatusUnauthorized,
	codes.PermissionDenied:   http.StatusForbidden,
	codes.NotFound:           http.StatusNotFound,
	codes.FailedPrecondition: http.StatusConflict,
	codes.ResourceExhausted:  http.StatusServiceUnavailable,
	codes.Unavailable:        http.StatusServiceUnavailable,
	codes.Canceled:           http.StatusServiceUnavailable,
}

func refusalOf(err error) refusal {
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused
	}
	s := status.Convert(err)
	if code, ok := httpCodes[s.Code()]; ok {
		return refusal{code, s.Message()}
	}
	return refusal{http.StatusInternalServerError, s.Message()}
}

// fail explains an error: as a page to a browser, and in a line to anything else.
func (v *visit) fail(err error) {
	refused := refusalOf(err)
	if refused.code == http.StatusInternalServerError && v.r.Context().Err() == nil {
		v.site.Log.Error("a web request failed", "path", v.r.URL.Path, "error", err)
	}
	if strings.Contains(v.r.Header.Get("Accept"), "text/html") && v.explain(refused) == nil {
		return
	}
	if refused.code == http.StatusUnauthorized {
		v.w.Header().Set("WWW-Authenticate", challenge)
	}
	http.Error(v.w, refused.message, refused.code)
}

func (v *visit) explain(refused refusal) error {
	if refused.code != http.StatusUnauthorized {
		title := prose.Capital(strings.ToLower(http.StatusText(refused.code)))
		return v.page(refused.code, "refusal", title, struct{ Title, Message string }{title, refused.message})
	}
	var form signInForm
	if v.r.Method == http.MethodGet {
		form.Next = v.r.URL.RequestURI()
	}
	return v.askToSignIn(refused.code, form)
}
