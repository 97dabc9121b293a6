//go:build linux

package fieldtest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// shape is the size of a made-up study. Every fish passes every station, and each survey finds most of them.
type shape struct{ files, tags, stations, surveys int }

const (
	day = 24 * time.Hour
	// Fish are tagged for taggingDays, and then take swimmingDays to pass the stations. A survey follows each day after that.
	taggingDays, swimmingDays = 20, 10
	codesAChannel             = 100
)

var seasonStart = time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)

// hit is a row of a made-up log.
type hit struct {
	at          time.Time
	tag         string
	antenna     int
	power       int
	coordinates string
}

func tagOf(fish, codeOffset int) string {
	return fmt.Sprintf("%.3f,%d", 149+0.02*float64(fish/codesAChannel), 1+fish%codesAChannel+codeOffset)
}

func (p shape) released(fish int) time.Time {
	return seasonStart.Add(taggingDays * day / time.Duration(p.tags) * time.Duration(fish)).Truncate(time.Second)
}

func surveyDay(survey int) time.Time {
	return seasonStart.AddDate(0, 0, taggingDays+swimmingDays+2+survey)
}

// bursts are those of one pass of a fish, which moves from the first antenna to the second.
func bursts(random *rand.Rand, from time.Time, tag, coordinates string, n int) (hits []hit) {
	for i := range n {
		hits = append(hits, hit{from.Add(time.Duration(i) * 5 * time.Second), tag, 1 + 2*i/n, 90 + random.IntN(60), coordinates})
	}
	return hits
}

func (s site) writeLogs(receiver string, hits []hit, files int) {
	slices.SortStableFunc(hits, func(a, b hit) int { return a.at.Compare(b.at) })
	for file := range files {
		text := []byte("time,receiver,frequency,code,antenna,power,latitude,longitude\n")
		for _, h := range hits[file*len(hits)/files : (file+1)*len(hits)/files] {
			text = fmt.Appendf(text, "%s,%s,%s,A%d,%d,%s\n", h.at.Format(time.DateTime), receiver, h.tag, h.antenna, h.power, cmp.Or(h.coordinates, ","))
		}
		s.write(fmt.Sprintf("logs/%s/%05d.csv", receiver, file), string(text))
	}
}

func (p shape) writeStations(s site, random *rand.Rand) {
	const noiseRows, noiseRowsAFile = 2000, 20
	settings := "name = \"made-up\"\ntimezone = \"UTC\"\n\n[tags]\nburst_seconds = 5\ndead_signal = \"code+100\"\n"
	for station := range p.stations {
		name, role := fmt.Sprint("station-", station), "inside"
		if station == 0 {
			role = "entry"
		}
		settings += fmt.Sprintf("\n[[station]]\nname = %q\nrole = %q\nriver_km = %d.0\n\n[[receiver]]\nname = %[1]q\nstation = %[1]q\n", name, role, station+1)
		var hits []hit
		for fish := range p.tags {
			passed := p.released(fish).Add(day + swimmingDays*day/time.Duration(p.stations)*time.Duration(station) + time.Duration(random.IntN(1800))*time.Second)
			hits = append(hits, bursts(random, passed, tagOf(fish, 0), "", 20)...)
		}
		files := max(p.files/p.stations, 1)
		for range noiseRows + noiseRowsAFile*files {
			at := seasonStart.Add(time.Duration(random.Int64N(int64(surveyDay(0).Sub(seasonStart)))))
			hits = append(hits, hit{at, tagOf(random.IntN(p.tags), 2*codesAChannel), 1 + random.IntN(2), 40 + random.IntN(40), ""})
		}
		s.writeLogs(name, hits, files)
	}
	s.write("study.toml", settings)
}

func (p shape) writeSurveys(s site, random *rand.Rand) {
	const found = 0.7
	table := "survey,start,end,kind\n"
	var hits []hit
	for survey := range p.surveys {
		table += fmt.Sprintf("survey-%d,%s,%[2]s,boat\n", survey, surveyDay(survey).Format(time.DateOnly))
		for fish := range p.tags {
			at, offset := surveyDay(survey).Add(8*time.Hour+8*time.Hour/time.Duration(p.tags)*time.Duration(fish)), 0
			if survey > fish%p.surveys {
				offset = codesAChannel
			}
			if random.Float64() < found {
				hits = append(hits, bursts(random, at, tagOf(fish, offset), fmt.Sprintf("%.5f,-127", 52+0.2*float64(fish)/float64(p.tags)), 8)...)
			}
		}
	}
	s.write("surveys.csv", table)
	s.writeLogs("boat", hits, p.surveys)
}

// site writes the study, with its logs not yet imported.
func (p shape) site(b *testing.B) site {
	const recapturedOneIn, unmarkedAMark = 4, 3
	s, random := site{b, b.TempDir()}, rand.New(rand.NewPCG(1, 2))
	var tags, captures strings.Builder
	for fish := range p.tags {
		fmt.Fprintf(&tags, "F%d,%s,%s\n", fish, tagOf(fish, 0), p.released(fish).Format(time.RFC3339))
		if at := p.released(fish).Add((swimmingDays + 2) * day).Format(time.RFC3339); fish%recapturedOneIn == 0 {
			fmt.Fprintf(&captures, "%s,seine,F%d,true,released\n%s", at, fish, strings.Repeat(at+",seine,,false,released\n", unmarkedAMark))
		}
	}
	s.write("tags.csv", "fish,frequency,code,released\n"+tags.String())
	s.write("captures.csv", "time,sample,fish,marked,outcome\n"+captures.String())
	p.writeStations(s, random)
	p.writeSurveys(s, random)
	syscall.Sync()
	return s
}

// BenchmarkGrowth times the main commands, with no cache, on studies that differ tenfold in one respect.
func BenchmarkGrowth(b *testing.B) {
	const tries = 3
	for _, growth := range []struct {
		name string
		of   func(n int) shape
		from int
	}{
		{"files", func(n int) shape { return shape{n, 200, 5, 5} }, 1000},
		{"tags", func(n int) shape { return shape{0, n, 5, 5} }, 500},
		{"stations", func(n int) shape { return shape{0, 200, n, 5} }, 10},
		{"surveys", func(n int) shape { return shape{0, 200, 5, n} }, 20},
	} {
		b.Run(growth.name, func(b *testing.B) {
			b.ReportMetric(0, "ns/op")
			small, large := growth.of(growth.from).site(b), growth.of(10*growth.from).site(b)
			report := func(name string, measure func(site) float64) {
				before, after := median(tries, func() float64 { return measure(small) }), measure(large)
				b.ReportMetric(after, name+"-s")
				b.ReportMetric(after/before, name+"-x")
			}
			report("import", func(s site) float64 { s.forget(); return s.timed(s.importLogs()...) })
			for _, command := range []string{"fates", "check", "estimate"} {
				report(command, func(s site) float64 { return s.timed(command) })
			}
		})
	}
}
