package decode_test

import (
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

func TestPlainTables(t *testing.T) {
	const want = "2024-08-21T18:30:00 149.500/42 0"
	for text, want := range map[string]string{
		"time,frequency,code\n2024-08-21T18:30:00,149.5,42":                                         want,
		"CODE;FREQ;Date;Time\n42;149,5;21.08.2024;18:30:00":                                         want,
		"timestamp\tkHz\ttag_id\n8/21/2024 6:30:00 PM\t149500\t042":                                 want,
		"Date Time Freq [MHz] Tag ID\n21-Aug-24 18:30:00 149.500 42":                                want,
		"datetime freq code\n2024/08/21 18:30:00 149.5 42.0":                                        want,
		"time|frequency|code\n45525.7708333333|149.500 MHz|42":                                      want,
		"date,time,frequency,code\n45525,0.7708333,\"149,500\",42":                                  want,
		"date,time,frequency,code\n\"Aug. 21, 2024\",18:30:00,149.49999999999997,42":                want,
		"date,time,frequency,code\n2024-08-21 00:00:00,1899-12-30 18:30:00,149.5,42":                want,
		`"","time","freq","code","power"` + "\n" + `"1","2024-08-21 18:30:00",149.5,42,NA`:          want,
		"time,tag id,code,channel,frequency\n2024-08-21 18:30:00,F17,42,3,149.5":                    want,
		"time,frequency,code,notes\n2024-08-21 18:30:00,149.5,42":                                   want,
		"time,frequency,code\n2024-08-21T10:30:00-08:00,149.5,42":                                   want + " utc",
		"time (UTC),frequency,code\n2024-08-21 18:30:00,149.5,42":                                   want + " utc",
		"date,time,frequency,code\n2024-08-20,2024-08-21 18:30:00,149.5,42":                         want,
		"time,frequency,code\nantenna gain changed\n2024-08-21 18:30:00,149.5,42":                   want,
		"ts,frequency,code\n1724265000,149.5,42":                                                    want + " utc",
		"time,frequency,code,end time\n2024-08-21 18:30:00,149.5,42,18:31:00":                       want + " span=1m0s",
		"time,frequency,code,receiver\n2024-08-21 18:30:00,149.5,42,Rivi\xe8re":                     "2024-08-21T18:30:00 Rivière 149.500/42 0",
		"time,frequency,code,noise\n2024-08-21 18:30:00,149.5,999,false":                            "2024-08-21T18:30:00 149.500/999 0",
		"Date,Time,RxID,Freq,Antenna,Protocol,Code,Power\n2024-08-21,18:30:00,R1,149.5,1,P,999,-80": "2024-08-21T18:30:00 R1 149.500/999 1 -80",
		"time,receiver,frequency,code,antenna,power,count,sensor,latitude,longitude,noise,file,line,span_seconds,gain\n" +
			`2024-08-21T18:30:00.000001,"'=a ""b"", c",149.500,42,'-1,-77,3,0.1,-0.016665,179.9999999,true,x.txt,9,10.5,0`: `2024-08-21T18:30:00.000001 =a "b", c 149.500/42 -1 -77 gain=0 count=3 span=10.5s sensor=0.1 at={-166650 1799999999} noise`,
	} {
		got := run(decode.Options{}, text+"\n")
		equal(t, text+got.err, describeRows(got.rows), []string{want})
	}
}

func TestDayAndMonthAreNeverGuessed(t *testing.T) {
	table := func(dates ...string) string {
		return "date,time,frequency,code\n" + strings.Join(dates, ",10:00:00,149.5,42\n") + ",10:00:00,149.5,42\n"
	}
	lotek := func(separator, date string) string {
		return strings.ReplaceAll("Index,Date,Time,[uSec],TagID/BPM,Freq [MHz],Codeset,Antenna,Gain,RSSI\n"+
			"1,"+date+",10:00:00,0,42,149.5,Lotek3,Antenna 1,60,90\n", ",", separator)
	}
	for _, c := range []struct {
		text  string
		order decode.DateOrder
		want  string // the first row's date, or part of the error
	}{
		{table("04/07/2021", "13/07/2021"), "", "2021-07-04"},
		{table("04/07/2021", "04/13/2021"), "", "2021-04-07"},
		{table("04/04/2021"), "", "2021-04-04"},
		{table("04/07/2021", "05/07/2021"), "", `line 2: date "04/07/2021" could be day first or month first`},
		{table("04/07/2021"), decode.DayFirst, "2021-07-04"},
		{table("04/07/2021"), decode.MonthFirst, "2021-04-07"},
		{table("21-07-04"), "", "year first or last"},
		{lotek(",", "04/07/21"), decode.DayFirst, "2021-04-07"},
		{lotek(",", "4/7/2021"), "", "2021-04-07"},
		{lotek(",", "04/07/2021"), "", "could be day first"},
		{lotek(";", "4.7.2021"), "", "could be day first"},
	} {
		got := run(decode.Options{DateOrder: c.order}, c.text)
		outcome := got.err
		if len(got.rows) > 0 {
			outcome = got.rows[0].Time.String()
		}
		if !strings.Contains(outcome, c.want) {
			t.Errorf("%q gave %q, want %q", c.text, outcome, c.want)
		}
	}
	got := run(decode.Options{}, table("13/07/2021", "07/14/2021"))
	equal(t, "a date against the column's order is rejected", []int{len(got.rows), got.Rejected}, []int{1, 1})
}

func TestParseFrequency(t *testing.T) {
	for text, want := range map[string]decode.Frequency{
		"149.5": 149500, " 149,320 ": 149320, "149500": 149500, "150 MHz": 150000, "164183kHz": 164183, "149500000": 149500,
		"": 0, "3": 0, "-149.5": 0, "1495": 0, "149.5.0": 0, "NaN": 0, "1e2": 0, "149.": 0,
	} {
		if got, err := decode.ParseFrequency(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("ParseFrequency(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
}
