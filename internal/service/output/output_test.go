package output

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
)

type limits struct {
	Lower float64 `json:"lower" digits:"1"`
}

type fishRow struct {
	Fish      string           `json:"fish"`
	Frequency decode.Frequency `json:"frequency"`
	Mark      bool             `json:"mark"`
	Entered   time.Time        `json:"entered"`
	limits
	Power *int `json:"power"`
}

func sampleRows() []fishRow {
	power := -78
	entered := time.Date(2010, 9, 12, 0, 0, 0, 0, time.FixedZone("", -7*3600))
	return []fishRow{
		{"=cmd()", 149290, true, entered, limits{1.25001}, &power},
		{"b\x1b\"", 148100, false, time.Time{}, limits{math.NaN()}, nil},
	}
}

func each[T any](rows []T) func(func(T) error) error {
	return func(add func(T) error) error {
		for _, row := range rows {
			if err := add(row); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestRowsPrintAlikeWholeAndStreamed(t *testing.T) {
	for format, want := range map[Format]string{
		CSV: "fish,frequency,mark,entered,lower,power\n" +
			"'=cmd(),149.290,true,2010-09-12T00:00:00-07:00,1.25001,-78\n" +
			"\"b\x1b\"\"\",148.100,false,,,\n",
		JSON: "[\n" +
			`  {"fish":"=cmd()","frequency":149.290,"mark":true,"entered":"2010-09-12T00:00:00-07:00","lower":1.25001,"power":-78},` + "\n" +
			`  {"fish":"b\u001b\"","frequency":148.100,"mark":false,"entered":null,"lower":null,"power":null}` + "\n]\n",
		Text: "fish    frequency  mark   entered                    lower  power\n" +
			"=cmd()    149.290  true   2010-09-12T00:00:00-07:00    1.3    -78\n" +
			"b \"       148.100  false\n",
	} {
		var whole, streamed strings.Builder
		if err := Write(&whole, format, "", sampleRows()); err != nil {
			t.Fatal(err)
		}
		if err := Stream(&streamed, format, each(sampleRows())); err != nil {
			t.Fatal(err)
		}
		if whole.String() != want || streamed.String() != want {
			t.Errorf("%s: want\n%s\nwhole\n%s\nstreamed\n%s", format, want, &whole, &streamed)
		}
	}
}

type group struct {
	Group string `json:"group"`
}

type model struct {
	Model  string  `json:"model"`
	Groups []group `json:"groups"`
}

type fitted struct {
	Estimate float64  `json:"estimate"`
	Models   []model  `json:"models"`
	Empty    []group  `json:"empty"`
	Warnings []string `json:"warnings"`
}

func TestInnerListsBecomeTables(t *testing.T) {
	result := fitted{150.142857, []model{{"p(t)", []group{{"F"}, {"M"}}}}, nil, []string{"few recaptures"}}
	for _, c := range []struct {
		format     Format
		part, want string
	}{
		{Text, "", "estimate  150.1429\n\nmodels:\nmodel\np(t)\n\nmodels.groups:\nmodel  group\np(t)   F\np(t)   M\n\nwarnings:\n- few recaptures\n"},
		{CSV, "", "estimate,warnings\n150.142857,few recaptures\n"},
		{CSV, "models.groups", "model,group\np(t),F\np(t),M\n"},
		{JSON, "models", "[\n  {\"model\":\"p(t)\"}\n]\n"},
	} {
		var got strings.Builder
		if err := Write(&got, c.format, c.part, &result); err != nil || got.String() != c.want {
			t.Errorf("%s %q: %v\n%s", c.format, c.part, err, &got)
		}
	}
	var back fitted
	if err := json.Unmarshal(AppendJSON(nil, result), &back); err != nil || back.Empty == nil || back.Models[0].Groups[1].Group != "M" {
		t.Errorf("round trip gave %+v, %v", back, err)
	}
	if err := Write(new(strings.Builder), CSV, "nope", result); err == nil || !strings.Contains(err.Error(), "models.groups") {
		t.Errorf("an unknown table should list the real ones, got %v", err)
	}
}

func TestSafeCell(t *testing.T) {
	for text, want := range map[string]string{
		"-127.08": "-127.08", "-1e-12": "-1e-12", "-1+2": "'-1+2", "+1": "'+1", "@x": "'@x", " =1": "' =1", "-Inf": "'-Inf", "A1+A2": "A1+A2", "": "",
	} {
		if got := safeCell(text); got != want {
			t.Errorf("safeCell(%q) = %q, want %q", text, got, want)
		}
	}
}
