package main

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/internal/service/output"
)

// progressEvery is both how often progress is redrawn and how long work must last to show any.
const progressEvery = 200 * time.Millisecond

// progressOf returns a reporter that shows how far long work has come, on a terminal only.
// It may be called from several goroutines.
func (c *call) progressOf(label string) func(done, total int) {
	return func(done, total int) { c.showProgress(label, float64(done), float64(total)) }
}

func (c *call) showProgress(label string, done, total float64) {
	if !c.command.Terminal {
		return
	}
	c.screen.Lock()
	defer c.screen.Unlock()
	if c.progress.IsZero() {
		c.progress = time.Now()
	}
	if time.Since(c.progress) < progressEvery {
		return
	}
	c.progress, c.drawn = time.Now(), true
	if total > 0 {
		label = fmt.Sprintf("%3.0f%% %s", 100*min(done/total, 1), label)
	}
	fmt.Fprintf(c.host.Stderr(), "\r\x1b[K%.78s", output.Printable(label))
}

func (c *call) endProgress() {
	c.screen.Lock()
	defer c.screen.Unlock()
	if c.drawn {
		c.drawn = false
		fmt.Fprint(c.host.Stderr(), "\r\x1b[K")
	}
}
