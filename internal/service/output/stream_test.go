package output

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/decode"
)

type textRow struct {
	Name  string   `json:"name"`
	Names []string `json:"names"`
}

func TestCSVIsThatOfTheStandardLibrary(t *testing.T) {
	cell := rapid.StringOfN(rapid.RuneFrom([]rune("a1,\"\r\n \t\u00a0\\.=-é")), 0, 3, -1)
	rapid.Check(t, func(t *rapid.T) {
		var rows []textRow
		records := [][]string{{"name", "names"}}
		for _, text := range rapid.SliceOf(cell).Draw(t, "cells") {
			rows, records = append(rows, textRow{text, []string{text}}), append(records, []string{safeCell(text), safeCell(text)})
		}
		var got, want strings.Builder
		if err := errors.Join(Stream(&got, CSV, each(rows)), csv.NewWriter(&want).WriteAll(records)); err != nil || got.String() != want.String() {
			t.Fatalf("%v\ngot  %q\nwant %q", err, &got, &want)
		}
	})
}

type countRow struct {
	N int `json:"n"`
}

func counting(n int, added *int) func(func(countRow) error) error {
	return func(add func(countRow) error) error {
		for ; *added < n; *added++ {
			if err := add(countRow{*added}); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestStreamKeepsOrderAcrossBatches(t *testing.T) {
	rows := make([]countRow, 3*batches*batchRows+1)
	for i := range rows {
		rows[i].N = i
	}
	for _, format := range []Format{CSV, JSON, Parquet} {
		var whole, streamed strings.Builder
		if err := errors.Join(Write(&whole, format, "", rows), Stream(&streamed, format, each(rows))); err != nil || whole.String() != streamed.String() {
			t.Errorf("%s: the streamed list differs from the whole one: %v", format, err)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestStreamStopsAtAFailure(t *testing.T) {
	const plenty = 5_000_000
	for _, format := range Formats() {
		var added int
		if err := Stream(fullDisk{}, format, counting(plenty, &added)); !errors.Is(err, errFull) || added == plenty {
			t.Errorf("%s: a full disk gave %v after %d rows", format, err, added)
		}
		var printed strings.Builder
		errStore := errors.New("the store is damaged")
		err := Stream(&printed, format, func(add func(countRow) error) error { return errors.Join(add(countRow{1}), errStore) })
		if !errors.Is(err, errStore) || printed.Len() > 0 {
			t.Errorf("%s: a list that failed gave %v, and printed %q", format, err, &printed)
		}
	}
}

// BenchmarkStream prints rows that are shaped like detections, without the cost of finding them.
func BenchmarkStream(b *testing.B) {
	type row struct {
		Time                                     time.Time
		Frequency                                decode.Frequency
		Code, Power, Count, Line                 int32
		Sensor, Latitude, Longitude, Span        float64
		Noise                                    bool
		Receiver, Antenna, File, Fish            string
		Station, Verdict, Reason, Survey, Signal string
	}
	zone, err := time.LoadLocation("America/Vancouver")
	if err != nil {
		b.Skip(err)
	}
	r := row{Time: time.Date(2024, 9, 1, 0, 0, 0, 0, zone), Frequency: 149320, Code: 11, Power: 120, Count: 1, Sensor: math.NaN(), Latitude: math.NaN(),
		Longitude: math.NaN(), Receiver: "000101", Antenna: "A1", File: "000101.txt", Fish: "F1", Station: "fence", Verdict: "confirmed", Reason: "in a run", Signal: "live"}
	for _, format := range []Format{CSV, JSON, Parquet} {
		b.Run(string(format), func(b *testing.B) {
			err := Stream(io.Discard, format, func(add func(row) error) (err error) {
				for b.Loop() && err == nil {
					r.Time, r.Line = r.Time.Add(time.Second), r.Line+1
					err = add(r)
				}
				return err
			})
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
