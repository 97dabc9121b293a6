package main

import (
	"runtime"
	"runtime/debug"
	"sync"
)

// putOffCollection lets the heap grow to some 16 MB before the first garbage collection, where Go would start at 4 MB.
// A command that finds its season in the cache needs little more in all, and would spend a fifth of its time collecting.
var putOffCollection = sync.OnceFunc(func() {
	const firstPercent = 400
	usual := debug.SetGCPercent(firstPercent)
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
})
