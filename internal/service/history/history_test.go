package history

import (
	"os"
	"testing"
)

func TestAPatchIsTakenBackAfterOtherChanges(t *testing.T) {
	const none, refused = "(no file)", "(refused)"
	const weir, fence = "[[station]]\nname = \"weir\"\n", "[[station]]\nname = \"fence\"\n"
	for _, c := range []struct{ what, file, before, after, now, want string }{
		{"the last change", "a.csv", "h\n1", "h\n1\n2\n", "h\n1\n2\n", "h\n1"},
		{"a row with later rows", "a.csv", "h\n1\n", "h\n1\n2\n", "h\n1\n2\n3\n", "h\n1\n3\n"},
		{"a row whose forerunner is gone", "a.csv", "h\n1\n", "h\n1\n2\n", "h\n2\n23\n", "h\n23\n"},
		{"one of two rows alike", "a.csv", "h\n1\n", "h\n1\n1\n", "h\n1\n1\n1\n", "h\n1\n1\n"},
		{"a new table", "a.csv", none, "h\n1\n", "h\n1\n", none},
		{"a new table with later rows", "a.csv", none, "h\n1\n", "h\n1\n2\n", "h\n2\n"},
		{"a removed file", "a.csv", "h\n1\n", none, none, "h\n1\n"},
		{"a removed file that is back", "a.csv", "h\n1\n", none, "h\n2\n", refused},
		{"a row that was edited since", "a.csv", "h\n", "h\n1\n", "h\n15\n", refused},
		{"a heading that later rows use", "a.csv", "h\n1\n", "h,sex\n1\n2,F\n", "h,sex\n1\n2,F\n3,M\n", "h,sex\n1\n3,M\n"},
		{"a heading that was renamed", "a.csv", "mm\n1\n", "cm\n1\n", "cm\n1\n2\n", refused},
		{"a workbook that was saved since", "a.xlsx", "PK\n1\n", "PK\n1\n2\n", "PK\n1\n2\n3\n", refused},
		{"an entry before another", "study.toml", "# ours\n", "# ours\n" + weir, "# ours\n" + weir + fence, "# ours\n" + fence},
		{"an entry that has gained a key", "study.toml", fence, fence + weir, fence + weir + "river_km = 3\n", refused},
		{"a key that another entry shares", "study.toml", weir + fence, weir + "role = \"entry\"\n" + fence, weir + "role = \"entry\"\n" + fence + "role = \"entry\"\n",
			weir + fence + "role = \"entry\"\n"},
		{"a key that only another entry now has", "study.toml", weir + fence, weir + "role = \"entry\"\n" + fence, weir + fence + "role = \"entry\"\n", refused},
	} {
		content := func(text string) []byte {
			if text == none {
				return nil
			}
			return []byte(text)
		}
		reverted, err := PatchOf(c.file, content(c.before), content(c.after)).Revert(content(c.now))
		got := string(reverted)
		if err != nil {
			got = refused
		} else if reverted == nil {
			got = none
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", c.what, got, c.want)
		}
	}
}

func TestTheHistoryOutlastsARestartAndADamagedEntry(t *testing.T) {
	dir := t.TempDir()
	first := In(dir)
	for _, what := range []string{"one", "two"} {
		if _, err := first.Put(Change{Intent: Intent{What: what}}); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.WriteFile(first.path(2), []byte(`{"numb`), 0o666); err != nil {
		t.Fatal(err)
	}
	again := In(dir)
	third, err := again.Put(Change{Intent: Intent{What: "three"}})
	if all, _ := again.List(); err != nil || third.Number != 3 || len(all) != 3 || all[0].What != "one" {
		t.Errorf("the history is %+v (%v)", all, err)
	}
}
