package study

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

//go:embed template
var templates embed.FS

// Init makes dir a study folder with commented templates. It keeps any table that is already there.
func Init(dir, timezone string) error { return InitNamed(dir, "", timezone) }

// InitNamed is Init for a study that has a name other than its folder's.
func InitNamed(dir, name, timezone string) error {
	if _, err := ParseZone(timezone); err != nil {
		return err
	}
	if _, err := newLoader(dir); err == nil {
		return fmt.Errorf("%s is already a study: edit its %s, or name another folder", dir, configFile)
	}
	if err := os.MkdirAll(filepath.Join(dir, "drop"), 0o777); err != nil {
		return err
	}
	folder, err := listFolder(dir)
	if err != nil {
		return err
	}
	fill := strings.NewReplacer("{{name}}", edit.Text(cmp.Or(name, filepath.Base(folder.Dir))).String(), "{{timezone}}", edit.Text(strings.TrimSpace(timezone)).String())
	for _, name := range Files() {
		text, err := templates.ReadFile("template/" + name)
		if errors.Is(err, fs.ErrNotExist) || len(folder.present(name, strings.TrimSuffix(name, ".csv")+".xlsx")) > 0 {
			continue
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), []byte(fill.Replace(string(text))), 0o666)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
