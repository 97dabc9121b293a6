package capture

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestINPSpellingsReadAlike(t *testing.T) {
	const plain = "/* Groups: female, male. */\n101 2 0;\n011 -1 3;\n"
	want := mustRead(t, plain)
	if len(want.Histories) != 3 || !want.Histories[1].Lost || want.Histories[2].Count != 3 || want.Groups[1] != "male" {
		t.Fatalf("got %+v", want)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	for name, text := range map[string]string{
		"Windows":        "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n") + "\x1a",
		"old Macintosh":  strings.ReplaceAll(plain, "\n", "\r"),
		"one line":       strings.ReplaceAll(plain, "\n", " "),
		"UTF-16":         utf16,
		"loose":          "/* a; long \xe9\ncomment. Groups: female, male\n*/\n\n101\t2\n 0 ;; 011\u00a0\u22121 +3.0;",
		"RELEASE header": "proc title Made up;\nPROC CHMATRIX occasions=3 groups=2;\nglabel(1)=female; GLABEL(2) = male;\n101 2 0;\n011 -1 3;\nproc stop;",
	} {
		if got := mustRead(t, text); !reflect.DeepEqual(got.Groups, want.Groups) || !reflect.DeepEqual(got.tallies(), want.tallies()) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestINPColumns(t *testing.T) {
	for _, c := range []struct {
		text  string
		given Columns
		want  string
	}{
		{"10 5; 11 2;", Columns{}, "all|"},
		{"10 5 1; 11 2 1;", Columns{}, "group1 group2|"},
		{"10 1 740; 11 -1 655;", Columns{}, "all|cov1"},
		{"10 1 0 740 1; 11 0 1 655 0;", Columns{}, "group1 group2|cov1 cov2"},
		{"10 4 2 1.5; 11 0 1 2;", Columns{}, "group1 group2|cov1"},
		{"/* Covariates: length */\n10 1 740;", Columns{}, "all|length"},
		{"/* Groups: all fish. Covariates: age. */\n10 3 4; 10 2 5;", Columns{}, "all fish|age"},
		{"/* Groups: two sexes */\n10 3 4; 11 2 0;", Columns{}, "group1 group2|"},
		{"/* Groups: does and bucks. Covariates: none. */\n10 3 4; 10 2 5;", Columns{}, "does bucks|"},
		{"/* Groups: large and small. Covariates: age. */\n10 3 4;", Columns{}, "large and small|age"},
		{"10 3 0; 10 0 4; 11 2 0;", Columns{}, "group1 group2|"},
		{"10 3 4; 10 2 5;", Columns{Covariates: []string{"age"}}, "all|age"},
		{"10 3 4; 10 2 5;", Columns{Groups: []string{"f", ""}}, "f group2|"},
	} {
		d, err := ReadINP(strings.NewReader(c.text), c.given)
		if got := strings.Join(d.Groups, " ") + "|" + strings.Join(d.Covariates, " "); err != nil || got != c.want {
			t.Errorf("%q has the columns %q, %v; want %q", c.text, got, err, c.want)
		}
	}
}

func TestINPErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                           "no encounter histories",
		"101 1;\n/* open\n":          "line 2: a comment begins",
		"101 1\n011 1\n110 1;":       "line 1: the history does not end with a semicolon",
		"101 1;\n011 1":              "line 2: the history does not end with a semicolon",
		"/*\n\n*/ 101 1;\n0110 1;":   "line 4: 0110 has 4 occasions",
		"101 1;\n0A1 1;":             `line 2: "0A1" is not an encounter history`,
		"111 1;\n1.1 1;":             `line 2: "." says that occasion 2 was not sampled`,
		"A0B 1;\n0AB 2;":             "belongs to multistate data",
		"101 1;\n102 2;":             "line 2: \"102 2\" belongs to multistate, or",
		"known fate group=1;\n20 2;": "known-fate data",
		"Nest Survival Group=1;":     "nest survival data",
		"recovery matrix group=1;":   "dead-recovery data",
		"proc chmatrix occasions=2 groups=1 etype=Both;": "joint live and dead data",
		"/* LDLD */ 1011 4; 1010 2;":                     "two digits for each occasion",
		"/* Intervals: 0, 1 */ 101 1;":                   "robust-design data",
		"101 1 740; 101 1 655; 011 6 0;":                 "a group's frequency or a covariate",
		"101 2 740; 110 1 655; 011 6 0;":                 "a group's frequency or a covariate",
		"history,count\n101,1\n":                         `line 1: "history,count" is not an encounter history`,
		"101 1;\n000 2;":                                 "line 2: 000 is the history of a fish that was never caught",
		"101 1 2;\n011 1;":                               "line 2: 1 numbers follow the history, but 2 do on line 1",
		"101 1;\n011 l;":                                 `line 2: "l" is not a number`,
		"101 1;\n011 NaN;":                               `line 2: "NaN" is not a number`,
		"101 1;\n011 1.5;":                               "line 2: frequency 1.5",
		"101;":                                           "line 1: the history has no frequency",
		"101 3 740;\n101 2 655;":                         "a group's frequency or a covariate",
		"PK\x03\x04\x00\x00 101 1;":                      "not a text file",
	} {
		if _, err := ReadINP(strings.NewReader(text), Columns{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func TestINPSaysWhatItAssumed(t *testing.T) {
	for text, want := range map[string]int{"10 5;": 0, "/* Groups: f, m */ 10 5 1;": 0, "10 5 1; 11 2 3;": 1, "10 1 740;": 1} {
		if got := mustRead(t, text).Assumed; len(got) != want {
			t.Errorf("%q assumes %q", text, got)
		}
	}
}

func TestINPLeavesOutOccasionsThatWereNotSampled(t *testing.T) {
	d := mustRead(t, "/* Intervals: 1, 2, 3, 4, 5 */ .1.01. 3;\n.0011. 2;")
	if d.Histories[0].Encounters != "101" || d.Histories[1].Encounters != "011" || !reflect.DeepEqual(d.Intervals, []float64{5, 4}) || len(d.Assumed) != 3 {
		t.Errorf("got %+v", d)
	}
}

func TestINPRoundTrip(t *testing.T) {
	want := lake(1, 0)
	want.Intervals, want.Histories[0].Label = []float64{1.5, 7, 0.25}, "tag 4018"
	var file bytes.Buffer
	if err := want.WriteINP(&file); err != nil {
		t.Fatal(err)
	}
	if got := mustRead(t, file.String()); !reflect.DeepEqual(got, want) {
		t.Errorf("read back %+v", got)
	}

	file.Reset()
	odd := Data{Groups: []string{"a, b */ 11 9;"}, Histories: []History{{Encounters: "10", Count: 1, Label: "*/ 11 9; /*"}}}
	if err := odd.WriteINP(&file); err != nil {
		t.Fatal(err)
	}
	if got := mustRead(t, file.String()); len(got.Histories) != 1 || len(got.Groups) != 1 {
		t.Errorf("a name became data: %s", &file)
	}
}

func FuzzReadINP(f *testing.F) {
	f.Add("/* Groups: f, m. Intervals: 1, 2 */\n101 2 0;\n011 -1 3; 110 4 4; 100 9 9; 001 5 5;")
	f.Add("glabel(1)=x; 11 1 2.5; 10 1 3.5; 01 1 1;")
	f.Fuzz(func(t *testing.T, text string) {
		data, err := ReadINP(strings.NewReader(text), Columns{})
		if err != nil || data.Occasions() > 6 || len(data.Groups)+len(data.Covariates) > 2 {
			return
		}
		_, _ = Closure(data)
		_, _ = Release(data)
		for _, run := range []estimateFunc{Otis, Huggins, POPAN} {
			if r, err := run(t.Context(), data, Options{}); err == nil && r.Lower < float64(r.Fish)-1e-6 {
				t.Errorf("%s: a lower limit of %v, with %d fish seen", r.Method, r.Lower, r.Fish)
			}
		}
	})
}
