package web

import (
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var (
	errNoSession   = refusal{http.StatusUnauthorized, "sign in, or send a token as \"Authorization: Bearer TOKEN\""}
	errBadToken    = refusal{http.StatusUnauthorized, "that token is unknown, or has been revoked"}
	errWorkerToken = refusal{http.StatusForbidden, "that is a worker's token; this page needs a user's or an admin's"}
	errNoOrigin    = refusal{http.StatusForbidden, "the request does not say which page sent it; a script should send a bearer token, not a cookie"}
)

// admit lets a visit act as a token's caller.
func (v *visit) admit(token string) error {
	caller, conn, err := v.site.Authenticate(token)
	if err != nil {
		return errBadToken
	}
	if caller.Role != auth.User && caller.Role != auth.Admin {
		return errWorkerToken
	}
	v.caller, v.studies = caller, pb.NewStudyServiceClient(conn)
	return nil
}

// identify admits a visit by its bearer token or its session.
func (v *visit) identify() error {
	if scheme, token, _ := strings.Cut(v.r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return v.admit(strings.TrimSpace(token))
	}
	id := v.sessionID()
	token, ok := v.site.sessions.token(id, time.Now())
	if !ok || v.admit(token) != nil {
		v.site.sessions.end(id)
		return errNoSession
	}
	if v.r.Method == http.MethodPost && !showsOrigin(v.r) {
		return errNoOrigin
	}
	return nil
}

// cookieName has the port in it, since browsers share cookies between a host's ports.
func (v *visit) cookieName() string {
	_, port, _ := net.SplitHostPort(v.r.Host)
	return "expgrid" + port
}

func (v *visit) sessionID() string {
	cookie, err := v.r.Cookie(v.cookieName())
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (v *visit) setCookie(id string, life time.Duration) {
	http.SetCookie(v.w, &http.Cookie{
		Name: v.cookieName(), Value: id, Path: "/", MaxAge: int(life.Seconds()), HttpOnly: true,
		SameSite: http.SameSiteLaxMode, // a link to a study, sent by a colleague, should open it
		// The origin tells of TLS that a proxy has ended.
		Secure: v.r.TLS != nil || strings.HasPrefix(v.r.Header.Get("Origin"), "https:"),
	})
}

type signInForm struct{ Next, Fault string }

func (v *visit) askToSignIn(code int, form signInForm) error {
	return v.page(code, "sign-in", "Sign in", form)
}

// showSignIn takes a token from a link only for a local store. A server's tokens
// outlive it, and would stay in browsers' histories and proxies' logs.
func showSignIn(v *visit) error {
	query := v.r.URL.Query()
	if v.site.Local && query.Has("token") {
		return v.startSession(query.Get("token"), "/")
	}
	return v.askToSignIn(http.StatusOK, signInForm{Next: query.Get("next")})
}

func signIn(v *visit) error {
	if err := readForm(v.w, v.r, smallForm); err != nil {
		return err
	}
	return v.startSession(strings.TrimSpace(v.r.PostFormValue("token")), v.r.PostFormValue("next"))
}

func (v *visit) startSession(token, next string) error {
	if err := v.admit(token); err != nil {
		refused := refusalOf(err)
		return v.askToSignIn(refused.code, signInForm{Next: next, Fault: refused.message})
	}
	v.site.sessions.end(v.sessionID())
	v.setCookie(v.site.sessions.start(token, time.Now()), sessionLife)
	return v.goTo(next)
}

func signOut(v *visit) error {
	v.site.sessions.end(v.sessionID())
	v.setCookie("", -time.Second)
	return v.goTo("/sign-in")
}
