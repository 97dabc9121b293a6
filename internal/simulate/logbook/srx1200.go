package logbook

import (
	"fmt"
	"slices"
	"strings"
)

func (p *page) title(title, rule string) { p.text(title, strings.Repeat(rule, len(title))) }

func (p *page) table(title, header string) {
	p.title(title, "-")
	p.text("")
	p.title(header, "-")
}

func (l *Log) writeSRX1200(p *page) {
	p.text("SRX1200 Data File Export", "")
	p.title("Data File Header Section", "=")
	p.title("Product Configuration", "-")
	p.text("Receiver Model:           SRX1200-MD2", "Product SN:               "+l.Name(), "")
	starts := l.starts()
	p.title(fmt.Sprintf("%d Receiver Project(s) Found", len(starts)), "=")
	for i, at := range starts {
		p.title(fmt.Sprintf("Receiver Project #%d", i+1), "-")
		p.line("Configuration Date/Time:      %-18s%s", at.Face().Format("January 2, 2006"), at.Face().Format("15:04:05"))
		l.settingsSRX1200(p)
	}
	l.detectionsSRX1200(p)
	l.reportsSRX1200(p)
}

func (l *Log) settingsSRX1200(p *page) {
	p.text("")
	p.title("Basic Scan Settings", "-")
	p.text("Site Code:          0001", fmt.Sprintf("Scan Period:        %.1f sec", l.Dwell.Seconds()), "Enable CRTO:        no", "")
	p.table(fmt.Sprintf("Channel Settings - %d defined", len(l.Frequencies)), "Index   En   Freq [MHz]  Type      Codeset   ")
	for i, frequency := range l.Frequencies {
		p.line("%6d  yes     %s  ID-Only   Lotek3", i+1, frequency)
	}
	p.text("")
	for i := range l.Antennas {
		p.title(fmt.Sprintf("Antenna Configuration - %s, Gain = %d", l.Antenna(i), gain), "-")
		p.text("")
	}
}

func (l *Log) detectionsSRX1200(p *page) {
	header := "Index   Date      Time        [uSec]     TagID/BPM  Freq [MHz]  Codeset   Antenna     Gain    RSSI"
	sensors := slices.ContainsFunc(l.Rows, func(r Row) bool { return r.Motion != NoSensor })
	if sensors {
		header += "  Type    Value   "
	}
	if slices.ContainsFunc(l.Rows, func(r Row) bool { return r.HasPosition }) {
		header += "      Latitude     Longitude"
	}
	p.table("All Detection Records", header)
	for i, r := range l.Rows {
		var tail string
		if sensors {
			tail = fmt.Sprintf("  %-16s", [...]string{Moving: "Motion  Active", Still: "Motion  Inactive"}[r.Motion])
		}
		if r.HasPosition {
			latitude, longitude := r.Position.Degrees()
			tail += fmt.Sprintf("%14.5f%14.5f", latitude, longitude)
		}
		l.announce(p, i)
		p.line("%6d  %s%10d%14d     %s  Lotek3    %-10s%6d%8d%s", i+1, r.Time.Face().Format(lotekStamp), r.Time%second,
			r.Code, l.Frequencies[r.Channel], l.Antenna(r.Antenna), gain, lotekPower(r.Decibels), strings.TrimRight(tail, " "))
	}
	p.text("")
}

func (l *Log) reportsSRX1200(p *page) {
	p.table("Battery Report", "Index   Date      Time      Main [V] Lith [V]  GPS Antenna")
	index := 0
	for _, e := range l.Events {
		if e.Kind == Battery {
			index++
			p.line("%6d  %s%10.2f     4.20  Healthy", index, e.Time.Face().Format(lotekStamp), e.Volts)
		}
	}
	p.text("")
	p.table("System Event Reports", "Index   Date      Time      Mode              Event Description                Battery")
	index = 0
	for _, e := range l.Events {
		if e.Kind == Battery {
			continue
		}
		what := "RESUME CODE LOG AFTER RESET"
		if e.Kind == PowerOff {
			what = "POWER DOWN or BROWN OUT(SLEEP)"
		}
		index++
		p.line("%6d  %s  CODE LOG          %-37s%3s", index, e.Time.Face().Format(lotekStamp), what, e.batteryWord())
	}
}

func (e Event) batteryWord() string {
	if e.Volts < lowVolts {
		return "LOW"
	}
	return "OK"
}
