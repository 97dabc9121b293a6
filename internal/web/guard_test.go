package web

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/redd-telemetry/redd/internal/web/access"
)

func TestForeignHostsAreRefused(t *testing.T) {
	const token = "sesame"
	open, guarded := newSite(t, creek, Options{}), newSite(t, creek, Options{Gate: locked(), Hosts: []string{"Redd.example.org:443"}})
	for _, c := range []struct {
		host         string
		open, locked int
	}{
		{"localhost:8750", 200, 200},
		{"LOCALHOST.", 200, 200},
		{"127.0.0.1", 200, 200},
		{"[::1]:8750", 200, 200},
		{"192.0.2.7:8750", 403, 200},
		{"redd.example.org", 403, 200},
		{"other.example", 403, 403},
		{"localhost.other.example", 403, 403},
		{"127.0.0.1.other.example:8750", 403, 403},
	} {
		for _, path := range []string{"/", "/api/v1/fates", "/static/redd.css"} {
			a, b := open.get(path, "Host", c.host), guarded.get(path, "Host", c.host, "Authorization", "Bearer "+token)
			if a.status != c.open || b.status != c.locked {
				t.Errorf("%s of %s: %d with no token and %d with one, want %d and %d", path, c.host, a.status, b.status, c.open, c.locked)
			}
		}
	}
	open.get("/", "Host", "other.example").is(403, "--http-host").lacks("creek")
}

func TestCrossSiteWritesAreRefused(t *testing.T) {
	s := newSite(t, creek, Options{})
	for _, path := range []string{"/api/v1/overrides", "/api/v1/import", "/fish/detail", "/surveys", "/login", "/setup/file", "/history"} {
		for _, header := range [][]string{{"Origin", "https://other.example"}, {"Origin", "null"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}} {
			s.post(path, "fish=F9&fate=left&reason=forged", header...).is(http.StatusForbidden, "another site")
		}
	}
	s.get("/api/v1/overrides").is(200).lacks("forged")
	s.post("/api/v1/overrides", "fish=F9&fate=left&reason=ours", "Origin", s.url).is(http.StatusCreated)
}

func TestTokenGuardsEverythingButTheStyle(t *testing.T) {
	s := newSite(t, creek, Options{Gate: locked()})
	paths := []string{"/", "/nowhere"}
	for _, r := range (&server{}).pages() {
		if path, ok := strings.CutPrefix(r.pattern, "GET "); ok {
			paths = append(paths, path)
		}
	}
	for _, e := range (&server{}).endpoints() {
		paths = append(paths, e.Path)
	}
	for _, path := range paths {
		for _, header := range [][]string{nil, {"Authorization", "Bearer sesam"}, {"Authorization", "Bearer "}, {"Authorization", "Basic sesame"}} {
			s.get(path, header...).is(http.StatusUnauthorized).lacks("creek", "149.500")
		}
		s.post(path, "fish=F9&fate=left&reason=r").is(http.StatusUnauthorized)
	}
	s.post("/login", "token=").is(http.StatusUnauthorized)
	if decoded[failure](s.get("/api/v1/fates")).Error == "" {
		t.Error("the API's refusal gives no reason")
	}
	s.get("/api/v1/fates", "Authorization", "bearer sesame").is(200, "F9")
	s.get("/static/redd.css").is(200)
}

func TestSigningInAndOut(t *testing.T) {
	s := newSite(t, creek, Options{Gate: locked()})
	s.get("/fish?show=alive").is(401, `value="/fish?show=alive"`)
	if a := s.post("/login", "token=wrong").is(401, "not the token"); a.header.Get("Set-Cookie") != "" {
		t.Error("a wrong token got a cookie")
	}
	a := s.post("/login", "token=sesame&next=/fish").is(http.StatusSeeOther)
	cookie, err := http.ParseSetCookie(a.header.Get("Set-Cookie"))
	if err != nil || !cookie.HttpOnly || strings.Contains(cookie.Value, "sesame") || a.header.Get("Location") != "/fish" {
		t.Fatalf("signing in gave %v (%v)", a.header, err)
	}
	s.get("/fish", "Cookie", cookie.Name+"="+cookie.Value).is(200, "F9", "Sign out")
	s.get("/fish", "Cookie", cookie.Name+"="+"MADEUP").is(401)
	copied := cookie.Name + "=" + cookie.Value
	if cookie, err = http.ParseSetCookie(s.post("/logout", "", "Cookie", copied).header.Get("Set-Cookie")); err != nil || cookie.MaxAge >= 0 {
		t.Errorf("signing out left the cookie %v (%v)", cookie, err)
	}
	s.get("/fish", "Cookie", copied).is(401)
	for _, next := range []string{"//other.example", `/\other.example`, "https://other.example", "/\t/other.example", ""} {
		if to := s.post("/login", "token=sesame&next="+url.QueryEscape(next)).header.Get("Location"); to != "/" {
			t.Errorf("next=%q leads to %q", next, to)
		}
	}
}

// locked returns a gate with both tokens.
func locked() *access.Gate {
	return access.New(access.Tokens{Write: "sesame", Read: "peek"}, "")
}

func TestTheSecondTokenOnlyReads(t *testing.T) {
	s := newSite(t, creek, Options{Gate: locked()})
	reader := []string{"Authorization", "Bearer peek"}
	for _, r := range append((&server{}).pages(), (&server{}).apiRoutes()...) {
		if method, path, _ := strings.Cut(r.pattern, " "); method == http.MethodPost || method == http.MethodPut {
			s.ask(method, path, strings.NewReader("fish=F9&fate=left&reason=r"), reader...).is(http.StatusForbidden, "only reads")
		}
	}
	for _, path := range []string{"/", "/findings", fishPath("F9"), "/surveys", "/logs", "/history", "/enter", "/setup"} {
		if page := s.get(path, reader...).is(200); strings.Count(page.body, `method="post"`) != 1 {
			t.Errorf("%s offers a reader a form besides signing out", path)
		}
	}
	s.get("/api/v1/fates", reader...).is(200, "F9")
}

func TestGuessesAreLimitedWhereverTheyAreMade(t *testing.T) {
	s := newSite(t, creek, Options{Gate: locked()})
	cookie, _, _ := strings.Cut(s.post("/login", "token=sesame").header.Get("Set-Cookie"), ";")
	for i := range 5 {
		s.post("/login", fmt.Sprint("token=a", i)).is(401)
		s.get("/api/v1/fates", "Authorization", fmt.Sprint("Bearer b", i)).is(401)
	}
	if a := s.post("/login", "token=sesame").is(429, "try again"); a.header.Get("Retry-After") == "" || a.header.Get("Set-Cookie") != "" {
		t.Errorf("the refusal has the headers %v", a.header)
	}
	s.get("/api/v1/fates", "Authorization", "Bearer sesame").is(429)
	s.get("/fish", "Cookie", cookie).is(200, "F9")
}

func TestAccessInABrowser(t *testing.T) {
	atBothWidths(t, func(b browser) {
		s := newSite(b.T, creek, Options{Gate: locked()})
		b.open(s.url + "/surveys")
		b.look("login")
		b.do(chromedp.SendKeys("[name=token]", "peek\n"))
		b.sees("footer", "only reads")
		b.until(`!document.querySelector("#upload")`)
		b.press("footer button")
		b.do(chromedp.SendKeys("[name=token]", "sesame\n"))
		b.sees("h1", "creek")

		b.Log("an upload from a page whose session has ended waits for the token")
		b.open(s.url + "/surveys")
		b.fill("#upload", "receiver", "boat")
		b.choose("#upload", "drift.csv", driftLog(10, 9))
		b.run(`fetch("/logout", {method: "POST"}).then(() => window.signedOut = true), 0`)
		b.until("window.signedOut")
		b.do(chromedp.Click("#upload button"))
		b.sees("#upload .fault", "signed out")
		b.look("signed-out")
		if files := s.svc.Files(); len(files) > 0 {
			b.Fatalf("the store has %v", files)
		}
		b.do(chromedp.SendKeys("#upload [type=password]", "sesame\n"))
		b.sees("#receipt", "receiver boat, table: 10 read")
	})
}
