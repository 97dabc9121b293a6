package web

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"
)

// policy lets a page load nothing but this server's own files, so that markup which slipped through could do nothing.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// guard decides who may ask. Every request passes through it.
type guard struct {
	token   string
	hosts   []string
	origins http.CrossOriginProtection
}

func newGuard(o Options) *guard {
	g := &guard{token: o.Token, hosts: []string{"localhost"}}
	for _, name := range o.Hosts {
		g.hosts = append(g.hosts, hostOf(name))
	}
	if own, err := os.Hostname(); err == nil && g.token != "" {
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
	if address, err := netip.ParseAddr(host); err == nil && (g.token != "" || address.IsLoopback()) {
		return true
	}
	return host != "" && slices.Contains(g.hosts, host)
}

// admits reports whether the request shows the token, or none is needed.
func (g *guard) admits(r *http.Request) bool {
	if g.token == "" {
		return true
	}
	if scheme, token, ok := strings.Cut(r.Header.Get("Authorization"), " "); ok && strings.EqualFold(scheme, "Bearer") {
		return g.isToken(token)
	}
	cookie, err := r.Cookie(cookieName(r))
	return err == nil && hmac.Equal([]byte(cookie.Value), []byte(passFor(g.token)))
}

// isToken compares digests, so that its time tells nothing of the token, not even its length.
func (g *guard) isToken(text string) bool {
	return hmac.Equal([]byte(passFor(strings.TrimSpace(text))), []byte(passFor(strings.TrimSpace(g.token))))
}

// passFor is what a browser keeps in place of the token. It outlasts a restart, and ends when the token is changed.
func passFor(token string) string {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte("redd browser pass"))
	return hex.EncodeToString(mac.Sum(nil))
}

// cookieName keeps apart several studies on one computer, since cookies ignore the port.
func cookieName(r *http.Request) string { return "redd" + (&url.URL{Host: r.Host}).Port() }

// passLife is about a field season.
const passLife = 120 * 24 * time.Hour

func setPass(w http.ResponseWriter, r *http.Request, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: value, Path: "/", MaxAge: int(life.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
}

type loginPage struct {
	// Next is the page that was asked for.
	Next  string
	Wrong bool
}

// challenge answers a request that lacks the token.
func (s *server) challenge(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("WWW-Authenticate", "Bearer")
	if isAPI(r) {
		return refuse(http.StatusUnauthorized, "send the header Authorization: Bearer TOKEN, with the token that redd serve was given")
	}
	page := loginPage{Next: "/"}
	if r.Method == http.MethodGet {
		page.Next = r.URL.RequestURI()
	}
	return render(w, r, http.StatusUnauthorized, "login", frame{Title: "Sign in", Page: page})
}

func (s *server) login(w http.ResponseWriter, r *http.Request) error {
	if err := parseForm(w, r); err != nil {
		return err
	}
	next := localPath(r.PostFormValue("next"))
	if s.guard.token != "" && !s.guard.isToken(r.PostFormValue("token")) {
		return render(w, r, http.StatusUnauthorized, "login", frame{Title: "Sign in", Page: loginPage{next, true}})
	}
	setPass(w, r, passFor(s.guard.token), passLife)
	return seeOther(w, next)
}

func (s *server) logout(w http.ResponseWriter, r *http.Request) error {
	setPass(w, r, "", -time.Second)
	return seeOther(w, "/")
}

// localPath returns target if it is a path on this server, and otherwise the front page.
func localPath(target string) string {
	if _, err := url.Parse(target); err != nil || !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") || strings.Contains(target, `\`) {
		return "/"
	}
	return target
}
