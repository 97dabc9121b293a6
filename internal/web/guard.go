package web

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/web/access"
)

// policy lets a page load nothing but this server's own files, so that markup which slipped through could do nothing.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// guard keeps out requests that a visitor's browser was tricked into. Every request passes through it.
type guard struct {
	locked  bool
	hosts   []string
	origins http.CrossOriginProtection
}

func newGuard(o Options) *guard {
	g := &guard{locked: o.Gate.Locked(), hosts: []string{"localhost"}}
	for _, name := range o.Hosts {
		g.hosts = append(g.hosts, hostOf(name))
	}
	if own, err := os.Hostname(); err == nil && g.locked {
		g.hosts = append(g.hosts, hostOf(own), hostOf(own)+".local")
	}
	return g
}

func hostOf(hostport string) string {
	return strings.ToLower(strings.TrimSuffix((&url.URL{Host: hostport}).Hostname(), "."))
}

// check returns why a request is refused whoever sent it, or nil.
func (g *guard) check(r *http.Request) error {
	if !g.ours(hostOf(r.Host)) {
		return refuse(http.StatusForbidden, "this server does not answer to the name %q; if it should, give that name to redd serve with --http-host", r.Host)
	}
	if g.origins.Check(r) != nil {
		return refuse(http.StatusForbidden, "a page of another site may not change this study")
	}
	return nil
}

// ours keeps out a site whose owner has pointed its name at this computer, which a browser would take for the same origin.
func (g *guard) ours(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil && (g.locked || address.IsLoopback()) {
		return true
	}
	return host != "" && slices.Contains(g.hosts, host)
}

// rightKey is where a request's context holds what its sender may do.
type rightKey struct{}

func rightOf(r *http.Request) access.Right {
	right, _ := r.Context().Value(rightKey{}).(access.Right)
	return right
}

// admit passes on a request whose sender may make it.
func (s *server) admit(w http.ResponseWriter, r *http.Request) error {
	right, err := s.Gate.RightOf(r)
	if err != nil {
		return tooManyGuesses(w, err)
	}
	if right == access.None {
		return s.challenge(w, r)
	}
	r = r.WithContext(context.WithValue(r.Context(), rightKey{}, right))
	if right < access.Write && r.Method != http.MethodGet && r.Method != http.MethodHead {
		return refuse(http.StatusForbidden, "this token only reads, so nothing was saved: sign in with the token that may change the study")
	}
	if s.svc != nil {
		// An edit saved a moment ago counts, as it does for a command. A broken one is shown on every page.
		_, _ = s.svc.Reload()
	}
	s.guarded.ServeHTTP(w, r)
	return nil
}

func tooManyGuesses(w http.ResponseWriter, err error) error {
	if limit, ok := errors.AsType[access.TooManyGuesses](err); ok {
		w.Header().Set("Retry-After", strconv.Itoa(int(limit.Wait.Seconds())))
	}
	return refusal{http.StatusTooManyRequests, err}
}

type loginPage struct {
	// Next is the page that was asked for.
	Next  string
	Fault string
}

// challenge answers a request that lacks the token.
func (s *server) challenge(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("WWW-Authenticate", "Bearer")
	page := loginPage{Next: r.URL.RequestURI()}
	switch {
	case isAPI(r):
		return refuse(http.StatusUnauthorized, "send the header Authorization: Bearer TOKEN, with the token that redd serve was given")
	case fromScript(r):
		return refuse(http.StatusUnauthorized, "you are signed out, or the token has changed")
	case r.Method != http.MethodGet:
		page = loginPage{Next: "/", Fault: "What you just sent was not saved: you are signed out, or the token has changed. Sign in, then go back and send it again."}
		if from, err := url.Parse(r.Referer()); err == nil && from.Host == r.Host {
			page.Next = from.RequestURI()
		}
	}
	return render(w, r, http.StatusUnauthorized, "login", frame{Title: "Sign in", Page: page})
}

func (s *server) login(w http.ResponseWriter, r *http.Request) error {
	if err := parseForm(w, r); err != nil {
		return err
	}
	next := localPath(r.PostFormValue("next"))
	right, err := s.Gate.SignIn(w, r, r.PostFormValue("token"))
	switch {
	case right != access.None:
		return goOn(w, r, next)
	case err != nil:
		err = tooManyGuesses(w, err)
	default:
		err = refuse(http.StatusUnauthorized, "that is not the token")
	}
	if fromScript(r) {
		return err
	}
	return render(w, r, statusOf(err), "login", frame{Title: "Sign in", Page: loginPage{next, err.Error()}})
}

func (s *server) logout(w http.ResponseWriter, r *http.Request) error {
	if err := s.Gate.SignOut(w, r); err != nil {
		return err
	}
	return seeOther(w, "/")
}

// localPath returns target if it is a path on this server, and otherwise the front page.
func localPath(target string) string {
	if _, err := url.Parse(target); err != nil || !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") || strings.Contains(target, `\`) {
		return "/"
	}
	return target
}
