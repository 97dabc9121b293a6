// Package decode turns the text that radio telemetry receivers write into records.
//
// A [Decoder] is an [io.WriteCloser]: copy a file or a serial port into it, and it hands each
// [Detection], [Status] and [Problem] to a [Handler]. It finds the dialect from the content: Lotek
// SRX400, SRX600, SRX800 and SRX1200, Sigma Eight Orion and ARES, ATS R4500, Tracker, or any table
// whose headings name a time, a frequency and a code. Line ends, UTF-16 and a trip through a
// spreadsheet make no difference.
//
// A line that cannot be read becomes a Problem, and the rest of the log is still read. A row's
// channel is turned into a frequency by the scan table in force at the row's time. Times stay as
// the receiver's clock read them; see [Clock].
//
// Memory is bounded whatever the input, and reading a row allocates nothing.
package decode
