package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

const (
	// sessionLife is about a field season.
	sessionLife = 120 * 24 * time.Hour
	// mostSessions of each right is far more than a crew has browsers. Past it the oldest ends.
	mostSessions = 500
)

type session struct {
	// Seal binds the browser's pass to the token that it gave. So a change of that token ends the session,
	// and the file tells a reader neither.
	Seal  string    `json:"seal"`
	Right Right     `json:"right"`
	Ends  time.Time `json:"ends"`
}

func sealOf(pass, token string) string {
	mac := hmac.New(sha256.New, []byte(pass))
	mac.Write([]byte(token))
	return hex.EncodeToString(mac.Sum(nil))
}

type sessions struct {
	mu   sync.Mutex
	path string // empty where they are kept in memory only
	open []session
}

// load signs everyone out if the file is missing or damaged.
func (ss *sessions) load(dir string) {
	if dir == "" {
		return
	}
	ss.path = filepath.Join(dir, "sessions.json")
	if content, err := os.ReadFile(ss.path); err != nil || json.Unmarshal(content, &ss.open) != nil {
		ss.open = nil
	}
}

func (ss *sessions) save() error {
	if ss.path == "" {
		return nil
	}
	content, _ := json.Marshal(ss.open) // strings, numbers and times always encode
	if err := os.WriteFile(ss.path+".new", content, 0o600); err != nil {
		return err
	}
	return os.Rename(ss.path+".new", ss.path)
}

func (ss *sessions) find(pass string, tokens Tokens) int {
	seals := []string{Read: sealOf(pass, tokens.Read), Write: sealOf(pass, tokens.Write)}
	return slices.IndexFunc(ss.open, func(s session) bool { return (s.Right == Read || s.Right == Write) && s.Seal == seals[s.Right] })
}

func (ss *sessions) rightOf(pass string, tokens Tokens, now time.Time) Right {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if i := ss.find(pass, tokens); i >= 0 && now.Before(ss.open[i].Ends) {
		return ss.open[i].Right
	}
	return None
}

// begin works on a full disk too, when a crew most needs to see the alerts. The session then ends with the process.
func (ss *sessions) begin(right Right, tokens Tokens, now time.Time) (pass string) {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	ss.open = slices.DeleteFunc(ss.open, func(s session) bool { return !now.Before(s.Ends) })
	alike := slices.DeleteFunc(slices.Clone(ss.open), func(s session) bool { return s.Right != right })
	if len(alike) >= mostSessions {
		ss.open = slices.DeleteFunc(ss.open, func(s session) bool { return s.Seal == alike[0].Seal })
	}
	pass = rand.Text()
	ss.open = append(ss.open, session{sealOf(pass, tokens.of(right)), right, now.Add(sessionLife)})
	_ = ss.save()
	return pass
}

func (ss *sessions) end(pass string, tokens Tokens) error {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	i := ss.find(pass, tokens)
	if i < 0 {
		return nil
	}
	ss.open = slices.Delete(ss.open, i, i+1)
	// Left in the file, it would come back after a restart. Signing everyone out then is the lesser harm.
	if err := ss.save(); err != nil && os.Remove(ss.path) != nil {
		return fmt.Errorf("you are signed out, but only until redd is restarted: %w", err)
	}
	return nil
}

// cookieName keeps apart several studies on one computer, since cookies ignore the port.
func cookieName(r *http.Request) string { return "redd" + (&url.URL{Host: r.Host}).Port() }

func setCookie(w http.ResponseWriter, r *http.Request, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: value, Path: "/", MaxAge: int(life.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
}
