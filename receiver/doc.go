// Package receiver delivers the bytes that telemetry receivers produce, and survives the failures
// of whatever carries them. It knows nothing of what the bytes mean.
//
// A [Port] is a serial device or a TCP serial bridge. [Port.Listen] keeps it open for as long as
// its context lasts, through unplugging and through a destination that refuses bytes for a while.
// [Devices] lists the serial devices of this computer.
//
// A [Folder] is a directory that people and programs copy log files into. [Folder.Watch] hands
// over each file once it is completely written, and again whenever it changes.
//
// No serial specification of any Lotek SRX receiver was available, and the package has been tested
// against pseudo-terminals only. The default line settings are a common choice, not a known one.
package receiver
