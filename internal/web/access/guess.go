package access

import (
	"fmt"
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// freeGuesses allow for cold thumbs on a phone. After them, one more is earned in each guessGap.
	freeGuesses = 10
	guessGap    = time.Minute
	// mostGuessers bounds the memory. Addresses past it share one allowance.
	mostGuessers = 1000
)

// TooManyGuesses says how long an address must wait before any token from it is looked at.
type TooManyGuesses struct{ Wait time.Duration }

func (e TooManyGuesses) Error() string {
	return fmt.Sprintf("too many wrong tokens have come from this address: try again in %.0f seconds", e.Wait.Seconds())
}

type guesser struct {
	allowance *rate.Limiter
	// last is its latest wrong token. A script that keeps sending an old one is not guessing.
	last digest
}

// guesses limits wrong tokens by the address that they come from. Browsers that are signed in are not affected.
type guesses struct {
	mu sync.Mutex
	by map[netip.Prefix]*guesser
}

// networkOf is an IPv4 address, or the /64 in which one IPv6 host may take any address.
func networkOf(remote string) netip.Prefix {
	at, _ := netip.ParseAddrPort(remote) // all that cannot be read share the zero network
	address := at.Addr().Unmap()
	network, _ := address.Prefix(min(address.BitLen(), 64))
	return network
}

// note refuses even the right token while an address has no guesses left, or the refusals would show which was right.
func (gs *guesses) note(remote string, token digest, right bool, now time.Time) error {
	gs.mu.Lock()
	defer gs.mu.Unlock()
	network := networkOf(remote)
	if gs.by[network] == nil && len(gs.by) >= mostGuessers {
		if maps.DeleteFunc(gs.by, func(_ netip.Prefix, g *guesser) bool { return g.allowance.TokensAt(now) >= freeGuesses }); len(gs.by) >= mostGuessers {
			network = netip.Prefix{}
		}
	}
	g := gs.by[network]
	if g == nil {
		g = &guesser{allowance: rate.NewLimiter(rate.Every(guessGap), freeGuesses)}
	}
	if left := g.allowance.TokensAt(now); left < 1 {
		return TooManyGuesses{time.Duration((1-left)*float64(guessGap)).Truncate(time.Second) + time.Second}
	}
	if !right && token != g.last {
		if gs.by == nil {
			gs.by = map[netip.Prefix]*guesser{}
		}
		g.allowance.AllowN(now, 1)
		gs.by[network], g.last = g, token
	}
	return nil
}
