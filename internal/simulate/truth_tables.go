package simulate

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

func (t *Truth) write(out *folder) {
	yes := strconv.FormatBool
	out.table("truth/fish.csv", "fish,frequency,code,behaviour,fate,mark,knowable,entered,died,area,burst_seconds,passed_boundary,rested,drifted,"+
		"alike,mishaps,left,lost,ran_down,residence_days",
		func(add func(...string)) {
			for _, f := range t.Fish {
				add(f.Name, f.Tag.Frequency.String(), number(f.Tag.Code), string(f.Behaviour), f.Fate, yes(f.Mark), yes(f.Knowable),
					stamp(f.Entered), stamp(f.Died), f.Area, fmt.Sprintf("%.4f", f.Burst.Seconds()), yes(f.PassedBoundary), yes(f.Rested), yes(f.Drifted),
					strings.Join(f.Alike, " "), f.Mishaps.String(), stamp(f.Left), stamp(f.Lost), stamp(f.RanDown), fmt.Sprintf("%.3f", f.Residence.Hours()/24))
			}
		})
	out.table("truth/abundance.csv", "quantity,area,count", func(add func(...string)) {
		add("escapement", "", number(t.Escapement))
		add("seined", "", number(t.Seined))
		for _, area := range t.Areas {
			add("population", area.Name, number(area.Abundance))
		}
	})
	out.table("truth/passages.csv", "fish,station,time,upstream,listening", func(add func(...string)) {
		for _, f := range t.Fish {
			for _, p := range f.Passages {
				add(f.Name, p.Station, stamp(p.Time), yes(p.Upstream), yes(p.Listening))
			}
		}
	})
	out.table("truth/outages.csv", "receiver,station,from,to", func(add func(...string)) {
		for _, o := range slices.Concat(t.Outages, t.Unread) {
			add(o.Receiver, o.Station, stamp(o.From), stamp(o.To))
		}
	})
	out.table("truth/hits.csv", "file,line,origin,fish", func(add func(...string)) {
		for _, log := range t.Logs {
			for _, h := range log.Hits {
				add(filepath.Base(log.Path), strconv.Itoa(h.Line), string(h.Origin), h.Fish)
			}
		}
	})
	t.writeSamples(out)
	if t.Timing != nil {
		out.table("truth/timing.csv", "date,passed", func(add func(...string)) {
			for i, n := range t.Timing {
				add(t.Start.AddDate(0, 0, i).Format(time.DateOnly), number(n))
			}
		})
	}
	if t.Reaches != nil {
		out.table("truth/reaches.csv", "from,to,survival,entered,survived", func(add func(...string)) {
			for _, r := range t.Reaches {
				add(r.From, r.To, number(r.Survival), number(r.Entered), number(r.Survived))
			}
		})
	}
}

func (t *Truth) writeSamples(out *folder) {
	out.table("truth/samples.csv", "sample,population,examined,recaptured,radio_marks,plain_marks,faultless", func(add func(...string)) {
		for _, s := range t.Samples {
			faultless := ""
			if s.Faultless > 0 {
				faultless = fmt.Sprintf("%.1f", s.Faultless)
			}
			add(s.Name, number(s.Population), number(s.Examined), number(s.Recaptured), number(len(s.Marks)), number(t.Plain.Stayed), faultless)
		}
	})
	out.table("truth/marks.csv", "fish,sample,mark,knowable", func(add func(...string)) {
		for _, s := range t.Samples {
			for _, f := range t.Fish {
				mark, knowable := s.IsMark(f.Name)
				add(f.Name, s.Name, strconv.FormatBool(mark), strconv.FormatBool(knowable))
			}
		}
	})
}
