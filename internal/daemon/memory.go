package daemon

import (
	"context"
	"runtime"
	"runtime/debug"
	runtimemetrics "runtime/metrics"
	"time"
)

const (
	// memoryCheck outlasts the embedded broker's caches, which it drops after 10 s.
	memoryCheck = 15 * time.Second
	// A burst of work allocates more than burstBytes in all, and a lull less than lullBytes between checks.
	burstBytes, lullBytes = 32 << 20, 8 << 20
)

// returnMemory gives the system back what a burst of work, such as an import, has left behind.
// Go would take many minutes over it, and a station's computer is small.
func returnMemory(ctx context.Context) {
	allocated := []runtimemetrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	var atCheck, atReturn uint64
	for checks := time.Tick(memoryCheck); ; {
		select {
		case <-ctx.Done():
			return
		case <-checks:
		}
		runtimemetrics.Read(allocated)
		now := allocated[0].Value.Uint64()
		if now-atCheck < lullBytes && now-atReturn > burstBytes {
			runtime.GC() // Pooled buffers survive one collection.
			debug.FreeOSMemory()
			atReturn = now
		}
		atCheck = now
	}
}
