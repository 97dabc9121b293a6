// Package access decides what a visitor may do: by the token that a script sends, or the session that a browser keeps.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net/http"
	"strings"
	"time"
)

// Right is what a visitor may do. Each includes those before it.
type Right int

// The rights.
const (
	None Right = iota
	Read
	Write
)

// Tokens are the secrets that give each right. With none, everyone may write.
type Tokens struct{ Write, Read string }

// Check finds a pair of tokens that would not keep readers from writing.
func (t Tokens) Check() error {
	switch {
	case t.Read != "" && t.Write == "":
		return errors.New("--http-read-token needs --http-token, since without that everyone may write")
	case t.Read != "" && digestOf(t.Read) == digestOf(t.Write):
		return errors.New("--http-read-token must differ from --http-token")
	}
	return nil
}

func (t Tokens) of(right Right) string {
	if right == Read {
		return t.Read
	}
	return t.Write
}

// rightOf compares digests, so that its time tells nothing of a token, not even its length.
func (t Tokens) rightOf(text string) Right {
	given := digestOf(text)
	for _, right := range []Right{Write, Read} {
		if token := digestOf(t.of(right)); t.of(right) != "" && subtle.ConstantTimeCompare(given[:], token[:]) == 1 {
			return right
		}
	}
	return None
}

type digest = [sha256.Size]byte

func digestOf(token string) digest { return sha256.Sum256([]byte(strings.TrimSpace(token))) }

// Gate is safe for concurrent use.
type Gate struct {
	tokens   Tokens
	guesses  guesses
	sessions sessions
}

// New returns a gate that keeps browsers' sessions in dir, so that they outlast a restart.
func New(tokens Tokens, dir string) *Gate {
	g := &Gate{tokens: tokens}
	g.sessions.load(dir)
	return g
}

// Locked reports whether visitors need a token.
func (g *Gate) Locked() bool { return g.tokens.Write != "" }

// RightOf returns what a request may do. Its only error is [TooManyGuesses].
func (g *Gate) RightOf(r *http.Request) (Right, error) {
	if !g.Locked() {
		return Write, nil
	}
	if scheme, token, ok := strings.Cut(r.Header.Get("Authorization"), " "); ok && strings.EqualFold(scheme, "Bearer") {
		return g.guess(r, token)
	}
	if cookie, err := r.Cookie(cookieName(r)); err == nil {
		return g.sessions.rightOf(cookie.Value, g.tokens, time.Now()), nil
	}
	return None, nil
}

func (g *Gate) guess(r *http.Request, token string) (Right, error) {
	right := g.tokens.rightOf(token)
	if err := g.guesses.note(r.RemoteAddr, digestOf(token), right != None, time.Now()); err != nil {
		return None, err
	}
	return right, nil
}

// SignIn starts a session for a browser that gives a token, and returns None for any other.
func (g *Gate) SignIn(w http.ResponseWriter, r *http.Request, token string) (Right, error) {
	if !g.Locked() {
		return Write, nil
	}
	right, err := g.guess(r, token)
	if right == None {
		return None, err
	}
	setCookie(w, r, g.sessions.begin(right, g.tokens, time.Now()), sessionLife)
	return right, nil
}

// SignOut ends the request's session, so that a copy of its cookie is of no more use than the cookie.
func (g *Gate) SignOut(w http.ResponseWriter, r *http.Request) error {
	setCookie(w, r, "", -time.Second)
	if cookie, err := r.Cookie(cookieName(r)); err == nil {
		return g.sessions.end(cookie.Value, g.tokens)
	}
	return nil
}

// Guard serves next to those who may read, for a path that is no page.
func (g *Gate) Guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch right, err := g.RightOf(r); {
		case err != nil:
			http.Error(w, err.Error(), http.StatusTooManyRequests)
		case right == None:
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "send the header Authorization: Bearer TOKEN", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
