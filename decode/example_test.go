package decode_test

import (
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/redd-telemetry/redd/decode"
)

// printer is a Handler that prints detections and problems.
type printer struct{}

func (printer) Detection(d *decode.Detection) { fmt.Println(d.Time, d.Tag, d.Power) }
func (printer) Status(decode.Status)          {}
func (printer) Problem(p decode.Problem)      { fmt.Printf("line %d: %s\n", p.Line, p.Cause) }

func Example() {
	file := strings.NewReader(`Date         Time       Site   Ant   Freq     Type     Code  Power
2024-08-01   05:00:00     3     1   148.760   LOTEK     61    -88
2024-08-01   05:00:05     3     1   148.760   LOTEK     6l    -87
`)
	d := decode.NewDecoder(printer{}, decode.Options{})
	if _, err := io.Copy(d, file); err != nil {
		log.Fatal(err)
	}
	if err := d.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Summary().Dialect)
	// Output:
	// 2024-08-01T05:00:00 148.760/61 -88
	// line 3: Code "6l" is not a number, or is out of range
	// Orion
}

// A port that sends no header needs the frequency of each channel.
func Example_stream() {
	d := decode.NewDecoder(printer{}, decode.Options{Stream: true, Channels: map[int]decode.Frequency{4: 149500}})
	for _, read := range []string{"08/01/24  05:00:00    4   4", "2   A1   94\r\n"} {
		if _, err := io.WriteString(d, read); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// 2024-08-01T05:00:00 149.500/42 94
}

func ExampleParseFrequency() {
	fmt.Println(decode.ParseFrequency("149500"))
	// Output: 149.500 <nil>
}
