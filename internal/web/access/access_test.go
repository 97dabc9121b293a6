package access

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2024, 9, 1, 12, 0, 0, 0, time.UTC)

func TestGuessesAreLimitedByAddress(t *testing.T) {
	var gs guesses
	for i := range freeGuesses {
		if err := gs.note(fmt.Sprintf("[2001:db8::%d]:50", i), digestOf(fmt.Sprint(i)), false, noon); err != nil {
			t.Fatalf("guess %d: %v", i, err)
		}
	}
	for _, c := range []struct {
		what, from string
		after      time.Duration
		refused    bool
	}{
		{"the same network", "[2001:db8::ff]:51", 0, true},
		{"another", "192.0.2.7:50", 0, false},
		{"the same, later", "[2001:db8::1]:50", guessGap, false},
	} {
		if err := gs.note(c.from, digestOf("sesame"), true, noon.Add(c.after)); (err != nil) != c.refused {
			t.Errorf("the right token from %s: %v", c.what, err)
		}
	}
	for range 3 * freeGuesses {
		if err := gs.note("192.0.2.8:50", digestOf("last year's"), false, noon); err != nil {
			t.Fatalf("a script with an old token shut out its address: %v", err)
		}
	}
}

func TestASessionEndsWithItsTokenItsLifeOrItsSigningOut(t *testing.T) {
	dir, tokens := t.TempDir(), Tokens{Write: "sesame", Read: "peek"}
	before := New(tokens, dir)
	writer, reader, leaver := before.sessions.begin(Write, tokens, noon), before.sessions.begin(Read, tokens, noon), before.sessions.begin(Write, tokens, noon)
	if err := before.sessions.end(leaver, tokens); err != nil {
		t.Fatal(err)
	}
	restarted := &New(tokens, dir).sessions
	for _, c := range []struct {
		what, pass string
		tokens     Tokens
		after      time.Duration
		want       Right
	}{
		{"a writer", writer, tokens, 0, Write},
		{"a reader", reader, tokens, 0, Read},
		{"one who signed out", leaver, tokens, 0, None},
		{"a writer next season", writer, tokens, sessionLife, None},
		{"a writer whose token changed", writer, Tokens{"new", "peek"}, 0, None},
		{"a reader whose token did not", reader, Tokens{"new", "peek"}, 0, Read},
		{"a reader whose token is gone", reader, Tokens{Write: "sesame"}, 0, None},
	} {
		if got := restarted.rightOf(c.pass, c.tokens, noon.Add(c.after)); got != c.want {
			t.Errorf("%s has the right %d, want %d", c.what, got, c.want)
		}
	}
	if kept, err := os.ReadFile(filepath.Join(dir, "sessions.json")); err != nil || strings.Contains(string(kept), writer) || strings.Contains(string(kept), "sesame") {
		t.Errorf("the file holds %s (%v)", kept, err)
	}
}
