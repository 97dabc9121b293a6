package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestForeignHostsAreRefused(t *testing.T) {
	const token = "sesame"
	open, locked := newSite(t, creek, Options{}), newSite(t, creek, Options{Token: token, Hosts: []string{"Redd.example.org:443"}})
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
			a, b := open.get(path, "Host", c.host), locked.get(path, "Host", c.host, "Authorization", "Bearer "+token)
			if a.status != c.open || b.status != c.locked {
				t.Errorf("%s of %s: %d with no token and %d with one, want %d and %d", path, c.host, a.status, b.status, c.open, c.locked)
			}
		}
	}
	open.get("/", "Host", "other.example").is(403, "--http-host").lacks("creek")
}

func TestCrossSiteWritesAreRefused(t *testing.T) {
	s := newSite(t, creek, Options{})
	for _, path := range []string{"/api/v1/overrides", "/api/v1/import", "/fish/detail", "/surveys", "/login"} {
		for _, header := range [][]string{{"Origin", "https://other.example"}, {"Origin", "null"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}} {
			s.post(path, "fish=F9&fate=left&reason=forged", header...).is(http.StatusForbidden, "another site")
		}
	}
	s.get("/api/v1/overrides").is(200).lacks("forged")
	s.post("/api/v1/overrides", "fish=F9&fate=left&reason=ours", "Origin", s.url).is(http.StatusCreated)
}

func TestTokenGuardsEverythingButTheStyle(t *testing.T) {
	s := newSite(t, creek, Options{Token: "sesame"})
	paths := []string{"/", "/fish", "/fish/detail?name=F9", "/surveys", "/stations", "/estimates", "/report", "/events", "/nowhere"}
	for _, e := range (&server{}).endpoints() {
		paths = append(paths, e.Path)
	}
	for _, path := range paths {
		for _, header := range [][]string{nil, {"Authorization", "Bearer sesam"}, {"Authorization", "Bearer "}, {"Authorization", "Basic sesame"}} {
			s.get(path, header...).is(http.StatusUnauthorized).lacks("creek", "149.500")
		}
		s.post(path, "fish=F9&fate=left&reason=r").is(http.StatusUnauthorized)
	}
	if decoded[failure](s.get("/api/v1/fates")).Error == "" {
		t.Error("the API's refusal gives no reason")
	}
	s.get("/api/v1/fates", "Authorization", "bearer sesame").is(200, "F9")
	s.get("/static/redd.css").is(200)
}

func TestSigningInAndOut(t *testing.T) {
	s := newSite(t, creek, Options{Token: "sesame"})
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
	s.get("/fish", "Cookie", cookie.Name+"="+passFor("an earlier token")).is(401)
	if cookie, err = http.ParseSetCookie(s.post("/logout", "").header.Get("Set-Cookie")); err != nil || cookie.MaxAge >= 0 {
		t.Errorf("signing out left the cookie %v (%v)", cookie, err)
	}
	for _, next := range []string{"//other.example", `/\other.example`, "https://other.example", "/\t/other.example", ""} {
		if to := s.post("/login", "token=sesame&next="+url.QueryEscape(next)).header.Get("Location"); to != "/" {
			t.Errorf("next=%q leads to %q", next, to)
		}
	}
}
