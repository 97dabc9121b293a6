package decode_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

// Rows that arrive a byte at a time are never read by a template, so they show what it must give.
func TestRowsOfOneWidthReadAsEachDoesAlone(t *testing.T) {
	const strays = " 0123456789A-:/x\t\r\n\x00\x13\xe9"
	header := bulks(t)[0].header
	random := rand.New(rand.NewPCG(1, 2))
	number := func() int { return random.IntN([]int{10, 100, 256, 1000}[random.IntN(4)]) }
	for round := range 60 {
		end := []string{"\n", "\r\n", "\r"}[round%3]
		var rows []byte
		for i := range 200 {
			rows = fmt.Appendf(rows, "07/%02d/21  09:%02d:%02d %9d %7d %14s %7d%s", 14+i/90, i/60, i%60,
				[]int{11, 11, 11, 4, 9}[random.IntN(5)], number(), []string{"A1", "A2", "AH0", "3"}[random.IntN(4)], number()%260, end)
		}
		for range round {
			rows[random.IntN(len(rows))] = strays[random.IntN(len(strays))]
		}
		text := header + end + string(rows[:len(rows)-random.IntN(4)])
		bytewise := make([]string, len(text))
		for i := range len(text) {
			bytewise[i] = text[i : i+1]
		}
		o := decode.Options{Stream: round%2 == 0}
		whole := run(o, text)
		equal(t, fmt.Sprint("round ", round), whole, run(o, bytewise...))
		if len(whole.rows) < 50 {
			t.Errorf("only %d rows were read: %s", len(whole.rows), strings.TrimSpace(whole.err))
		}
	}
}
