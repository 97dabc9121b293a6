package logbook

import (
	"fmt"

	"github.com/redd-telemetry/redd/decode"
)

// epochDayNumber is 1970-01-01 in a spreadsheet's count of days, which the SRX400 uses.
const epochDayNumber = 25569

func dayNumberStamp(c decode.Clock) string {
	return fmt.Sprintf("%d %s", int64(c/day)+epochDayNumber, c.Face().Format("15:04:05"))
}

func (l *Log) writeSRX400(p *page) {
	p.text("", "Environment history:")
	for _, at := range l.starts() {
		p.text("changed: "+dayNumberStamp(at), fmt.Sprint("Site number ", l.Number), "Codeset = Lotek3")
		p.line("Scan time = 0:%05.2f", l.Dwell.Seconds())
		p.text("Continuous record time-out = 0", "", "Antenna   Gain")
		for i := range l.Antennas {
			p.line("%4s%10d", l.Antenna(i), gain)
		}
		p.text(fmt.Sprint("Antennas = ", l.Antennas), "", "Active scan_table:", "CHANNEL  FREQUENCY")
		for i, frequency := range l.Frequencies {
			p.line("%4d     %s MHz", i+1, frequency)
		}
		p.text("")
	}
	p.text("Code_log data:", "Date  Time     Channel  Code  Antenna  Power   Data   Events   Date  Time")
	events := l.Events
	batteriesUpTo := func(until decode.Clock) {
		for ; len(events) > 0 && events[0].Time <= until; events = events[1:] {
			if e := events[0]; e.Kind == Battery {
				p.line("%s  Battery %s", dayNumberStamp(e.Time), e.batteryWord())
			}
		}
	}
	for i, r := range l.Rows {
		batteriesUpTo(r.Time)
		l.announce(p, i)
		stamp := dayNumberStamp(r.Time)
		p.line("%s%5d%7d%6d%8d    N.A.      1      %s", stamp, r.Channel+1, r.Code, r.Antenna+1, lotekPower(r.Decibels), stamp)
	}
	if len(events) > 0 {
		batteriesUpTo(events[len(events)-1].Time)
	}
}
