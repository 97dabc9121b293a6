package logbook

// An Orion gives power in dBm.
const (
	orionFloor   = -120
	orionCeiling = -57
)

// writeOrion writes only the rows: an Orion's log has no settings and no events.
func (l *Log) writeOrion(p *page) {
	p.text("Date         Time       Site   Ant   Freq     Type     Code  Power")
	for i, r := range l.Rows {
		l.announce(p, i)
		p.line("%s%6d%6d   %s   LOTEK%7d%7d", r.Time.Face().Format("2006-01-02   15:04:05"), l.Number, r.Antenna+1,
			l.Frequencies[r.Channel], r.Code, min(orionFloor+int(r.Decibels), orionCeiling))
	}
}
