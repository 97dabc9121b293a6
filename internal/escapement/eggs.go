package escapement

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/composition"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// AgeEggs is the eggs of the females that were given one age's fecundity.
type AgeEggs struct {
	Age       string  `json:"age"`
	Fecundity float64 `json:"fecundity" digits:"0"`
	estimate.Abundance
}

// countEggs gives each female the fecundity of her age, or of the nearest age that fecundity.csv lists.
// The removed fish are in the run, but laid none.
func (r *CompositionResult) countEggs(strata []sampled, table study.Table[study.Fecundity], removed []specimen) error {
	rows, err := table.Optional()
	if len(rows) == 0 || math.IsNaN(r.Estimate) {
		return err
	}
	r.warn(table.Warnings...)
	var ages, borrowed sheet.Names
	fecundity := map[string]composition.Fecundity{}
	for _, row := range rows {
		ages, fecundity[row.Age] = append(ages, row.Age), composition.Fecundity{Mean: row.Eggs, SE: row.SE}
	}
	class := func(fish specimen) string {
		age := fish.Trait("age")
		switch {
		case age == "" || fish.Trait("sex") == "" || fish.Count == 0:
			return ""
		case fish.Trait("sex") != "F":
			return "male"
		case ages.Index(age) >= 0:
			return ages[ages.Index(age)]
		}
		nearest := slices.MinFunc(ages, func(a, b string) int {
			return cmp.Compare(math.Abs(number(a)-number(age)), math.Abs(number(b)-number(age)))
		})
		if number(nearest) != number(age) {
			borrowed.Add(age + " takes " + nearest)
		}
		return nearest
	}
	var classified []composition.Stratum
	for _, s := range strata {
		classified = append(classified, s.classify(class))
	}
	total, byAge, err := composition.Eggs(classified, fecundity, r.Level)
	if err != nil {
		return fmt.Errorf("eggs need each fish's sex and age: %w", err)
	}
	if len(borrowed) > 0 {
		r.warnf(missingValue, "%s lacks some ages of females, so each takes the nearest: %s", table.File, borrowed)
	}
	var females float64
	for _, age := range ages {
		if eggs, ok := byAge[age]; ok {
			females += eggs.Estimate / fecundity[age].Mean
		}
	}
	for _, age := range ages {
		carried, ok := byAge[age]
		if !ok {
			continue
		}
		// A removed fish of unknown age, or sex, is taken to be like the run.
		taken := 0.0
		for _, fish := range removed {
			switch {
			case class(fish) == age:
				taken += float64(fish.Count) * fecundity[age].Mean
			case fish.Trait("sex") == "":
				taken += float64(fish.Count) * carried.Estimate / r.Estimate
			case fish.Trait("sex") == "F" && class(fish) == "":
				taken += float64(fish.Count) * carried.Estimate / females
			}
		}
		taken = min(taken, carried.Estimate)
		r.EggsByAge, r.EggsRemoved = append(r.EggsByAge, AgeEggs{age, fecundity[age].Mean, less(carried, taken)}), r.EggsRemoved+taken
	}
	r.Eggs = new(less(total, r.EggsRemoved))
	return nil
}

func less(a estimate.Abundance, known float64) estimate.Abundance {
	a = a.Plus(-known)
	a.Lower = max(a.Lower, 0)
	return a
}
