package daemon

import (
	"sync"
	"time"
)

const (
	// garbledBytes is well beyond the longest header that comes before a receiver's first record.
	garbledBytes = 32 << 10
	// A quiet site would take hours over that much. So a port is also garbled when it has given no record for
	// garbledWait since its first bad sign, and more signs than a knocked cable leaves: about a row's worth
	// of bytes that are not text, or several rows that were rejected.
	garbledWait                  = 2 * time.Minute
	garbledNonText, garbledLines = 64, 5
)

// unread is what a port has sent since its last record.
type unread struct {
	mu sync.Mutex
	tally
}

type tally struct {
	bytes, nonText, rejected int64
	firstSign                time.Time
}

func (u *unread) reset() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.tally = tally{}
}

func (u *unread) add(p []byte, rejected int64, now time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.bytes, u.rejected = u.bytes+int64(len(p)), u.rejected+rejected
	for _, b := range p {
		// A wrong speed gives framing errors, which read as 0, and bytes with the top bit set.
		if b == 0 || b > '~' {
			u.nonText++
		}
	}
	if u.firstSign.IsZero() && u.nonText+u.rejected > 0 {
		u.firstSign = now
	}
}

func (u *unread) garbled(now time.Time) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	signs := u.nonText >= garbledNonText || u.rejected >= garbledLines
	return u.bytes > garbledBytes || signs && now.Sub(u.firstSign) >= garbledWait
}
