package daemon

import (
	"strings"
	"testing"
	"time"
)

func TestGarbageIsToldFromAQuietReceiver(t *testing.T) {
	for _, c := range []struct {
		name, each       string
		rejected         int64
		writes           int
		atOnce, inTheEnd bool
	}{
		{"a flood", strings.Repeat("x", 4000), 0, 9, true, true},
		{"a few rows at the wrong speed", "\x00\xf8\x80x\xfe\x00\x80\xf8", 0, 12, false, true},
		{"rows of another layout", "1 2 3\r\n", 1, 6, false, true},
		{"a knocked cable", "\x00\xff\xfe\r\n", 1, 2, false, false},
		{"a prompt", "OK>\r\n", 0, 500, false, false},
	} {
		var u unread
		began := time.Date(2025, 8, 1, 0, 0, 0, 0, time.UTC)
		for range c.writes {
			u.add([]byte(c.each), c.rejected, began)
		}
		if atOnce, inTheEnd := u.garbled(began), u.garbled(began.Add(3*time.Minute)); atOnce != c.atOnce || inTheEnd != c.inTheEnd {
			t.Errorf("%s: garbled at once %v, and after three minutes %v", c.name, atOnce, inTheEnd)
		}
		if u.reset(); u.garbled(began.Add(time.Hour)) {
			t.Errorf("%s: a record does not clear it", c.name)
		}
	}
}
