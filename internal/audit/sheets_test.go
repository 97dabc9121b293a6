package audit_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
)

// creek is a made-up study: twelve fish, released a day apart, and stations at km 3 and km 9.
type creek struct {
	files map[string]string
	log   strings.Builder
}

const creekFish = 12

var firstRelease = time.Date(2022, time.May, 2, 10, 0, 0, 0, time.UTC)

func newCreek() *creek {
	c := &creek{files: map[string]string{"tags.csv": "fish,frequency,code,released,sex,length\n", "study.toml": `timezone = "UTC"
[tags]
burst_seconds = 6
[[station]]
name = "low"
river_km = 3
[[station]]
name = "high"
river_km = 9
[[receiver]]
name = "low"
station = "low"
[[receiver]]
name = "high"
station = "high"
`}}
	c.log.WriteString("receiver,time,frequency,code,power\n")
	for i := range creekFish {
		c.files["tags.csv"] += fmt.Sprintf("%d,164.380,%d,%s,F,%d\n", i+1, 40+i, firstRelease.AddDate(0, 0, i).Format(time.DateTime), 60+i)
	}
	return c
}

// pass has a station hear a fish's code some days after its release.
func (c *creek) pass(fish int, station string, days int) {
	c.hear(fish, station, firstRelease.AddDate(0, 0, fish+days).Add(time.Duration(fish)*time.Hour))
}

func (c *creek) hear(fish int, station string, from time.Time) {
	for burst := range 15 {
		at := from.Add(time.Duration(6*burst) * time.Second)
		fmt.Fprintf(&c.log, "%s,%s,164.380,%d,%d\n", station, at.Format(time.DateTime), 40+fish, 90+burst)
	}
}

func (c *creek) swim(first, second string, fish int) *creek {
	for i := range fish {
		c.pass(i, first, 1)
		c.pass(i, second, 3)
	}
	return c
}

func (c *creek) audit(t *testing.T) outcome {
	dir, logs := t.TempDir(), t.TempDir()
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range c.files {
		write(filepath.Join(dir, name), text)
	}
	write(filepath.Join(logs, "log.csv"), c.log.String())
	return analyse(t, imported(t, logs, nil), must(study.Load(dir)))
}

// expect wants one finding with the phrase, or none if that is empty.
func (o outcome) expect(t *testing.T, phrase string) {
	t.Helper()
	if got := finding.Sentences(o.found); phrase == "" && len(got) > 0 || phrase != "" && (len(got) != 1 || !strings.Contains(got[0], phrase)) {
		t.Errorf("got %q, want %q", got, phrase)
	}
}

func TestFishThatAllGoTheOtherWay(t *testing.T) {
	c := newCreek().swim("high", "low", creekFish)
	c.audit(t).expect(t, `set direction = "downstream"`)
	c.files["study.toml"] = "direction = \"downstream\"\n" + c.files["study.toml"]
	c.audit(t).expect(t, "")
}

func TestTagsHeardBeforeRelease(t *testing.T) {
	t.Run("another study's fish", func(t *testing.T) {
		c := newCreek().swim("low", "high", creekFish-1)
		for _, days := range []int{-6, -3, 1, 2} {
			c.pass(creekFish-1, "high", days)
		}
		c.audit(t).expect(t, "may be another study's tags")
	})
	t.Run("a box of tags, tried out together", func(t *testing.T) {
		c := newCreek().swim("low", "high", creekFish-4)
		for i := creekFish - 4; i < creekFish; i++ {
			c.hear(i, "low", firstRelease)
		}
		c.audit(t).expect(t, "")
	})
	t.Run("last year's fish, left in the memory", func(t *testing.T) {
		c := newCreek().swim("low", "high", creekFish-2)
		for i := range creekFish {
			c.pass(i, "low", -364)
		}
		c.audit(t).expect(t, "")
	})
}

func TestTheSecondSample(t *testing.T) {
	for _, c := range []struct{ name, rows, phrase string }{
		{"daily tallies that happen to add up", "2022-06-01,walk,no,,11,\n2022-06-02,walk,no,,14,\n2022-06-03,walk,no,,25,\n2022-06-04,walk,no,,9,", ""},
		{"a total at the foot", "2022-06-01,walk,no,,11,\n2022-06-02,walk,no,,14,\n2022-06-03,walk,no,,6,\n,walk,no,,31,", "31 on line 5"},
		{"a total at the head", ",walk,no,,31,\n2022-06-01,walk,no,,11,\n2022-06-02,walk,no,,14,\n2022-06-03,walk,no,,6,", "31 on line 2"},
		{"a total of marked and unmarked", "2022-06-01,walk,yes,,3,\n2022-06-01,walk,no,,19,\n2022-06-02,walk,no,,8,\n2022-06-02,walk,no,,30,", "30 on line 5"},
		{"each day's total", "2022-06-01,walk,no,,11,\n2022-06-01,walk,no,,14,\n2022-06-01,walk,no,,25,\n2022-06-02,walk,no,,20,\n2022-06-02,walk,no,,2,\n2022-06-02,walk,no,,22,", "25 on line 4 and 22 on line 7"},
		{"a series of samples", "2022-06-01,net A,no,,1,\n2022-06-01,net B,no,,1,\n2022-06-01,walk-1,no,,1,\n2022-06-01,walk-2,no,,1,", ""},
		{"a plural", "2022-06-01,carcass,no,,1,\n2022-06-01,carcass,no,,1,\n2022-06-01,carcasses,no,,1,", `"carcasses", with 1 row`},
		{"one row a year late", "2022-06-01,walk,no,,4,\n2022-06-02,walk,no,,5,\n2023-06-03,walk,no,,7,", "change the year to 2022"},
		{"one fish that lost its tag", "2022-06-01,walk,no,3,1,62", ""},
		{"one number that is another fish's", "2022-06-01,walk,no,3,1,35", "same number as a tagged fish (3)"},
		{"a recapture of another length", "2022-06-01,walk,yes,3,1,90\n2022-06-01,walk,yes,4,1,57", "3 on line 2 (length 90, tagged at 62)"},
		{"inches beside centimetres", strings.Repeat("2022-06-01,walk,no,,1,26\n", 6), "multiply them by 2.54"},
		{"one length in millimetres", "2022-06-01,walk,no,,1,64\n2022-06-01,walk,no,,1,655", "divide them by 10"},
	} {
		t.Run(c.name, func(t *testing.T) {
			creek := newCreek().swim("low", "high", creekFish)
			creek.files["captures.csv"] = "time,sample,marked,fish,count,length\n" + c.rows + "\n"
			creek.audit(t).expect(t, c.phrase)
		})
	}
}

func TestOverridesThatCannotApply(t *testing.T) {
	for row, phrase := range map[string]string{
		"2,dead,2022-06-20,,,seen":           "",
		"2,dead,2021-06-20,,,seen":           "before its release on 2022-05-03: change the year to 2022",
		"2,,,reject,2032-05-04,in the truck": "long after all else",
	} {
		c := newCreek().swim("low", "high", creekFish)
		c.files["overrides.csv"] = "fish,fate,time,action,from,reason\n" + row + "\n"
		c.audit(t).expect(t, phrase)
	}
}

func TestAnIDOutlastsNewRowsAndDismissesItsFinding(t *testing.T) {
	ids := func(o outcome) (ids []string) {
		for _, f := range o.Study.Standing(o.found) {
			ids = append(ids, f.ID())
		}
		return ids
	}
	c := newCreek().swim("low", "high", creekFish)
	c.files["tags.csv"] = strings.ReplaceAll(c.files["tags.csv"], "164.380,4", "164.830,4")
	before := c.audit(t)
	c.files["tags.csv"] = "# a new line\n" + c.files["tags.csv"]
	c.pass(0, "high", 5)
	if after := ids(c.audit(t)); before.find(audit.FrequencyMistyped) == nil || !slices.Equal(ids(before), after) {
		t.Fatalf("%v became %v", ids(before), after)
	}
	c.files["study.toml"] += fmt.Sprintf("[[dismiss]]\nid = %q\nreason = \"known\"\n", ids(before)[0])
	if o := c.audit(t); len(o.found) != 1 || ids(o) != nil {
		t.Errorf("%d are found, and %v stand", len(o.found), ids(o))
	}
}
