package simulate

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/redd-telemetry/redd/internal/simulate/logbook"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

func (f *folder) text(name, text string) {
	f.file(name, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func (f *folder) table(name, header string, rows func(add func(cells ...string))) {
	f.file(name, func(w io.Writer) error {
		table := csv.NewWriter(w)
		add := func(cells ...string) { _ = table.Write(cells) } // Error reports a failure
		add(strings.Split(header, ",")...)
		rows(add)
		table.Flush()
		return table.Error()
	})
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}

func number[N int | int32 | float64](n N) string { return fmt.Sprint(n) }

func (s *season) writeStudy(out *folder, truth *Truth) {
	out.text("study.toml", s.settings())
	out.table("tags.csv", "fish,frequency,code,released,sex,length,age,latitude,longitude", func(add func(...string)) {
		for _, f := range s.tagged {
			released, at := stamp(s.time(f.released)), s.basin[f.branch].at(f.path.km(f.released)).degrees()
			if s.Mishaps.Has(TaggingBoat) {
				released = s.time(f.released).Format(time.DateOnly)
			}
			at = orb.Round(at, 1e6).(orb.Point)
			add(f.name, s.frequencies[f.channel].String(), number(f.code), released, f.sex(), number(f.length), number(f.age), number(at.Lat()), number(at.Lon()))
		}
	})
	out.table("surveys.csv", "survey,start,end,kind", func(add func(...string)) {
		for _, trip := range s.surveys() {
			date, kind := s.time(trip.from).Format(time.DateOnly), "boat"
			if trip.aerial {
				kind = "aerial"
			}
			add(trip.name, date, date, kind)
		}
	})
	out.file("river.geojson", s.writeRiver)
	if len(s.captures) > 0 {
		s.writeCaptures(out)
	}
	if s.design == Salmon {
		s.writeCounts(out, truth)
	}
}

func (s *season) writeCaptures(out *folder) {
	out.table("captures.csv", "time,sample,fish,marked,outcome,sex,length,age", func(add func(...string)) {
		for _, c := range s.captures {
			outcome := string(c.Outcome)
			if c.Harvested {
				outcome = "harvested"
			}
			add(stamp(c.Time), c.Sample, c.Fish, strconv.FormatBool(c.Marked), outcome,
				c.Covariates.Get("sex"), c.Covariates.Get("length"), c.Covariates.Get("age"))
		}
	})
}

// writeCounts writes the tables of the methods that do not rest on a second sample.
func (s *season) writeCounts(out *folder, truth *Truth) {
	out.table("effort.csv", "stratum,start,end,catch,effort", func(add func(...string)) {
		for i, st := range s.strata {
			add(number(i+1), st.Start.Format(time.DateOnly), st.End.AddDate(0, 0, -1).Format(time.DateOnly), number(st.Catch), number(st.Effort))
		}
	})
	out.table("weirs.csv", "area,count", func(add func(...string)) {
		for _, area := range truth.Areas {
			if area.Weir {
				add(area.Name, number(area.Spawners))
			}
		}
	})
	out.table("counts.csv", "time,live,efficiency", func(add func(...string)) {
		d := newDice(s.Seed, countStream)
		for t := surveyHour; t < seasonEnd; t += surveyEvery {
			add(stamp(s.time(t)), number(s.countLive(d, t)), number(observerEfficiency))
		}
	})
}

func (s *season) writeRiver(w io.Writer) error {
	river := geojson.NewFeatureCollection()
	for i := range neighbourRiver {
		river.Append(geojson.NewFeature(s.basin[i].line()))
	}
	if s.Mishaps.Has(BraidedMouth) {
		river.Append(geojson.NewFeature(s.sloughLine()))
	}
	text, err := river.MarshalJSON()
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

// settingsHead begins a study.toml, and leaves its [tags] table open.
func settingsHead(seed uint64, direction, deadSignal string) string {
	if direction != "" {
		direction = fmt.Sprintf("direction = %q\n", direction)
	}
	return fmt.Sprintf(`# A simulated study, made by redd simulate with seed %d. No river, fish or receiver in it is real.
name = "simulated-%d"
timezone = %q
%s
[tags]
burst_seconds = %v
dead_signal = %q
motionless_hours = %v
`, seed, seed, zoneName, direction, nominalBurst, deadSignal, motionless/hour)
}

func pairedAntennas(r logbook.Receiver) string {
	return fmt.Sprintf("antennas = { %q = \"downstream\", %q = \"upstream\" }\n", r.Antenna(0), r.Antenna(1))
}

func (s *season) settings() string {
	var b strings.Builder
	b.WriteString(settingsHead(s.Seed, s.direction, s.DeadSignal))
	if s.Mishaps.Has(FailingBatteries) {
		fmt.Fprintf(&b, "tag_life_days = %v\n", tagLife/day)
	}
	fmt.Fprintf(&b, "test_tags = [%q]\n", s.tagOf(0, testCode))
	if s.sample != "" {
		fmt.Fprintf(&b, "\n[estimate]\nsample = %q\ntarget_cv = 0.25\n", s.sample)
	}
	fmt.Fprintf(&b, "\n[river]\nmouth = { latitude = %.1f, longitude = %.1f }\n", mouthLatitude, mouthLongitude)
	for _, l := range s.listeners {
		if at := l.site; at != nil {
			p := s.positionOfSite(at).degrees()
			fmt.Fprintf(&b, "\n[[station]]\nname = %q\nrole = %q\nlatitude = %.6f\nlongitude = %.6f\n", at.name, at.role, p.Lat(), p.Lon())
			if at.branch != neighbourRiver {
				fmt.Fprintf(&b, "river_km = %.1f\n", at.km)
			}
			if at.area != "" {
				fmt.Fprintf(&b, "area = %q\n", at.area)
			}
			if at.antennas == 2 {
				b.WriteString(pairedAntennas(l.Receiver))
			}
		}
		if s.Sightings {
			continue
		}
		fmt.Fprintf(&b, "\n[[receiver]]\nname = %q\n", l.Name())
		if l.site != nil {
			fmt.Fprintf(&b, "station = %q\n", l.site.name)
			if port := s.Ports[l.site.name]; port != "" {
				fmt.Fprintf(&b, "port = %s\n", edit.Text(port))
			}
		}
		if l.utc {
			b.WriteString("timezone = \"UTC\"\n")
		}
	}
	return b.String()
}

// writeSightings notes each fish at each station that it reaches, and on every survey while it is in the surveyed river.
func (s *season) writeSightings(out *folder) {
	// reachedKm is slack enough to count a fish that noses in just below the fence.
	const reachedKm = 0.2
	surveys := s.surveys()
	out.table("sightings.csv", "time,frequency,code,station,survey,status,latitude,longitude", func(add func(...string)) {
		for _, f := range s.tagged {
			frequency, code := s.frequencies[f.channel].String(), number(f.code)
			for _, c := range s.crossings(f, reachedKm) {
				if at := &s.sites[c.site]; !slices.Contains(f.deepAt, at) {
					add(stamp(s.time(c.t)), frequency, code, at.name, "", "alive", "", "")
				}
			}
			for _, trip := range surveys {
				t, km := trip.from, f.path.km(trip.from)
				if f.branch == neighbourRiver || km < surveyLowKm || km > surveyHighKm || t < f.released || t > f.recovered {
					continue
				}
				status, p := "alive", s.basin[f.branch].at(km).degrees()
				if t >= f.dies {
					status = "dead"
				}
				add(stamp(s.time(t)), frequency, code, "", trip.name, status, fmt.Sprintf("%.6f", p.Lat()), fmt.Sprintf("%.6f", p.Lon()))
			}
		}
	})
}
