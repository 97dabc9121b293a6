//go:build linux

package fieldtest

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// refusal reports the time and the peak resident memory of a command that must fail, and say that it met a limit.
func (s site) refusal(b *testing.B, args ...string) {
	command, start := s.command(args...), time.Now()
	said, err := command.CombinedOutput()
	if err == nil || !strings.Contains(string(said), "limit") {
		b.Fatalf("redd %s: %v\n%.1000s", args[0], err, said)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(time.Since(start).Seconds(), "refusal-s")
	b.ReportMetric(float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1024, "resident-MB")
}

func BenchmarkLimits(b *testing.B) {
	const (
		identicalRows, tags = 960_000, 500_000
		logHeader           = "time,receiver,frequency,code,antenna,power\n"
	)
	// Each is written a line at a time, since a child's peak memory starts from its parent's.
	for _, excess := range []struct {
		name, file, header string
		lines              int
		line               func(i int) string
	}{
		{"identical-rows", "logs/stuck.csv", logHeader, identicalRows, func(int) string { return "2024-08-02 10:00:00,r,149.320,11,A1,100" }},
		{"tags-in-a-log", "logs/random.csv", logHeader, tags, func(i int) string { return fmt.Sprintf("2024-08-02 10:00:00,r,149.%03d,%d,A1,100", i/500, 1+i%500) }},
		{"tags-in-the-study", "tags.csv", "fish,frequency,code,released\n", tags, func(i int) string { return fmt.Sprintf("F%d,149.%03d,%d,2024-08-01", i, i/500, 1+i%500) }},
	} {
		b.Run(excess.name, func(b *testing.B) {
			s := newSite(b, "")
			s.write("logs/empty.csv", logHeader)
			file, err := os.Create(filepath.Join(s.dir, excess.file))
			must(b, err)
			out := bufio.NewWriter(file)
			fmt.Fprint(out, excess.header)
			for i := range excess.lines {
				fmt.Fprintln(out, excess.line(i))
			}
			must(b, errors.Join(out.Flush(), file.Close()))
			s.refusal(b, s.importLogs()...)
		})
	}
}
