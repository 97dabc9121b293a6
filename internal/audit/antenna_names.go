package audit

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// AntennaNames is the kind of finding that a station's receivers never log an antenna that study.toml names.
const AntennaNames finding.Kind = "antenna_names"

func (a *auditor) antennasMisnamed() {
	for _, station := range a.Study.Stations {
		stated := each(station.Antennas, func(antenna study.Antenna) string { return antenna.Name })
		fish := a.heardAt(station.Name)
		if len(stated) == 0 || len(fish) == 0 || a.claimedStations[station.Name] {
			continue
		}
		logged := a.antennasLogged(station.Name, stated)
		missing := only(stated, func(name string) bool { return !slices.Contains(logged, name) })
		unknown := only(logged, func(name string) bool { return !slices.Contains(stated, name) })
		if len(missing) == 0 || len(logged) == 0 || len(unknown) == 0 && len(fish) < manyFish {
			continue
		}
		a.claimedStations[station.Name] = true
		f := finding.New(AntennaNames, "station %s names antenna %s, but its logs have only %s, so the way that fish went there is unknown",
			station.Name, phrase.List(each(missing, sheet.Quote)), phrase.List(each(logged, sheet.Quote))).At(configFile, station.Line).About(fish...).Of(station.Name)
		if len(missing) != len(unknown) {
			a.report(f.Mend("name the antennas as the logs do, or check the cable", ""))
			continue
		}
		// Names that differ in style, such as 1 and A1, go in the order of their numbers.
		slices.SortFunc(missing, byNumber)
		slices.SortFunc(unknown, byNumber)
		renamed := slices.Clone(station.Antennas)
		for i, antenna := range renamed {
			if j := slices.Index(missing, antenna.Name); j >= 0 {
				renamed[i].Name = unknown[j]
			}
		}
		a.report(f.Propose(fmt.Sprintf("call them %s", phrase.List(each(unknown, sheet.Quote))), setAntennas(station, renamed)))
	}
}

func byNumber(a, b string) int {
	number := func(name string) string {
		return fmt.Sprintf("%09s %s", strings.TrimFunc(name, func(r rune) bool { return !unicode.IsDigit(r) }), name)
	}
	return strings.Compare(number(a), number(b))
}

// antennasLogged lists the antennas in a station's rows. It stops reading once it has seen all the stated ones.
func (a *auditor) antennasLogged(station string, stated []string) (logged []string) {
	more := func() bool {
		return slices.ContainsFunc(stated, func(name string) bool { return !slices.Contains(logged, name) })
	}
	for _, d := range a.deploymentsAt(station) {
		receiver := a.Study.Receiver(d.Receiver)
		for _, series := range a.series[d.Receiver] {
			if !more() {
				break
			}
			a.scan(series, func(rows []store.Row) bool {
				for i := range rows {
					if row := &rows[i]; !slices.Contains(logged, row.Antenna) {
						if p := receiver.Place(row.Time, row.UTC); p.Station >= 0 && a.Study.Stations[p.Station].Name == station {
							logged = append(logged, row.Antenna)
						}
					}
				}
				return more()
			})
		}
	}
	slices.Sort(logged)
	return logged
}
