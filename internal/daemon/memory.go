package daemon

import (
	"context"
	"runtime"
	"runtime/debug"
	runtimemetrics "runtime/metrics"
	"time"
)

const (
	// Memory is returned at several checks, to outlast the embedded broker's caches, which it drops after 10 s.
	memoryCheck, returns = 3 * time.Second, 5
	// A burst of work allocates more than burstBytes in all, and a lull less than lullBytes between checks.
	burstBytes, lullBytes = 32 << 20, 2 << 20
)

// returnMemory gives the system back what a burst of work, such as an import, has left behind.
// Go would take many minutes over it, and a station's computer is small.
func returnMemory(ctx context.Context) {
	allocated := []runtimemetrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	var atCheck, atReturn uint64
	due := 0
	for checks := time.Tick(memoryCheck); ; {
		select {
		case <-ctx.Done():
			return
		case <-checks:
		}
		runtimemetrics.Read(allocated)
		now := allocated[0].Value.Uint64()
		if now-atReturn > burstBytes {
			due = returns
		}
		if now-atCheck < lullBytes && due > 0 {
			runtime.GC() // Pooled buffers survive one collection.
			debug.FreeOSMemory()
			atReturn, due = now, due-1
		}
		atCheck = now
	}
}
