package store

import (
	"errors"
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestTooManyRowsAtOneTimeAreRefused(t *testing.T) {
	early, late, other := hit{0, 1, 1, 7, 0}.String(), hit{5, 1, 1, 7, 0}.String(), hit{0, 1, 1, 8, 0}.String()
	s := openTemp(t)
	_, err := s.Import(background, File{Name: "stuck", Reader: strings.NewReader(orionHeader + strings.Repeat(early+late, maxCrowd) + late)})
	if _, refused := errors.AsType[*RefusedError](err); !refused || !strings.Contains(err.Error(), "tag 150.120/7 has over 100000 rows at 2031-07-01T00:00:05") {
		t.Errorf("one row too many gave %v", err)
	}
	if left := s.Sources(); len(left) > 0 {
		t.Errorf("the refused file left %+v", left)
	}
	if got := put(t, s, "full", orionHeader+strings.Repeat(early, maxCrowd)+late+other); got.New != maxCrowd+2 {
		t.Errorf("a file at the limit gave %d rows", got.New)
	}
}

func TestAFileThatMissesItsTurnIsNotStored(t *testing.T) {
	s, full := openTemp(t), errors.New("the disk is full")
	_, err := s.Import(background, File{Name: "second", Reader: strings.NewReader(orionLog(train(0, 50, 7)...)), AwaitTurn: func() error { return full }})
	if !errors.Is(err, full) || len(s.Sources()) > 0 {
		t.Errorf("got %v, and the sources %+v", err, s.Sources())
	}
}

func TestRowsThatWaitForMoreFilesOutlastACrash(t *testing.T) {
	s := openTemp(t)
	for code := range 3 {
		_, err := s.Import(background, File{Name: strconv.Itoa(code), Reader: strings.NewReader(orionLog(train(0, 50, 7+code)...)), More: true})
		check(t, err)
	}
	if s.index.Unflushed() == 0 {
		t.Fatal("no rows are waiting")
	}
	crashed := t.TempDir()
	check(t, os.CopyFS(crashed, os.DirFS(s.dir)))
	same(t, dump(t, reopen(t, crashed)), dump(t, s))
}
