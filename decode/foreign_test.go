package decode_test

import (
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

func TestColumnsOutrankAHeaderThatIsNotKnown(t *testing.T) {
	for _, text := range []string{
		"Timestamp,Freq,Sender,Lvl\n2024-08-21 18:30:00,149.5,42,80\n",
		"Timestamp,Freq,Code,Lvl\n2024-08-21 18:30:00,149.5,42,80\n",
		"Zeit;Kanal;Sender;Pegel\n2024-08-21 18:30:00;149,5;42;80\n",
		"power,code,frequency,time\n80,42,149.5,2024-08-21 18:30:00\n",
	} {
		got := mustDecode(t, text, decode.Options{Columns: "time,frequency,code,power"})
		equal(t, text, describeRows(got.rows), []string{"2024-08-21T18:30:00 149.500/42 80"})
		equal(t, text, len(got.problems), 0)
	}
}

func TestAnAntennaKeepsItsNumberThroughADataFrame(t *testing.T) {
	got := mustDecode(t, "time,frequency,code,antenna\n2024-08-21 18:30:00,149.5,42,1.0\n2024-08-21 18:30:05,149.5,42,1.5\n", decode.Options{})
	equal(t, "antennas", []string{got.rows[0].Antenna, got.rows[1].Antenna}, []string{"1", "1.5"})
}

func TestPITLogsGetOneLine(t *testing.T) {
	for _, row := range []string{
		"TAG: 01 02 08/21/2024 18:30:00.120 3DD.0077AA0001",
		"D 2024-08-21 18:30:00.25 00:00:01.50 HA 900_226000000001 A1 15 1200",
		"08/21/2024,18:30:00,01,2,989.001000000001",
	} {
		got := run(decode.Options{}, "Date,Time,Reader,Antenna,Tag ID\n"+strings.Repeat(row+"\n", 50))
		if !strings.Contains(got.err, "PIT-tag log") || len(got.problems) > 0 {
			t.Errorf("%s gives %q and %d problems", row, got.err, len(got.problems))
		}
	}
	radio := mustDecode(t, "time,frequency,code,pit\n2024-08-21 18:30:00,149.5,?,3DD.0077AA0001\n2024-08-21 18:30:00,149.5,42,3DD.0077AA0001\n", decode.Options{})
	equal(t, "rows of a radio log that notes PIT codes", len(radio.rows), 1)
}
