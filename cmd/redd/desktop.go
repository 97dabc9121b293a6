package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/inconshreveable/mousetrap"
	"golang.org/x/term"

	"github.com/redd-telemetry/redd/internal/study"
)

// doubleClicked reports whether a file manager started redd, and not a shell.
func doubleClicked() bool {
	if len(os.Args) > 1 {
		return false
	}
	switch runtime.GOOS {
	case "windows":
		return mousetrap.StartedByExplorer()
	case "darwin":
		// The Finder opens a terminal in the home folder, and types the program's whole path.
		here, _ := os.Getwd()
		home, _ := os.UserHomeDir()
		return filepath.IsAbs(os.Args[0]) && here == home
	}
	onDesktop := os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") != ""
	inShell := !slices.Contains([]string{"", "dumb", "linux"}, os.Getenv("TERM")) || term.IsTerminal(int(os.Stdin.Fd()))
	return onDesktop && !inShell
}

// desktopArgs serves the study in the program's own folder or, where that holds other things, in a folder beside the program.
func desktopArgs() []string {
	program, _ := os.Executable() // with none, the folder is the current one
	dir := filepath.Dir(program)
	if _, err := study.Inspect(dir); err != nil && !awaitsStudy(dir) {
		const own = "redd-study"
		if dir = filepath.Join(dir, own); os.MkdirAll(dir, 0o777) != nil {
			home, _ := os.UserHomeDir()
			dir = filepath.Join(home, own)
			_ = os.MkdirAll(dir, 0o777) // serve says what is wrong with it
		}
	}
	return []string{"--study", dir, "serve", "--open"}
}

// awaitsStudy reports whether a folder holds no study, and nothing but what a new one might begin with.
// In any other, redd serve has more likely been started in the wrong place.
func awaitsStudy(dir string) bool {
	entries, err := os.ReadDir(dir)
	program, _ := os.Executable()
	return err == nil && !slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		name := strings.ToLower(entry.Name())
		harmless := append(study.Files(), "drop", "logs", "lost+found", "desktop.ini", "thumbs.db", strings.ToLower(filepath.Base(program)))
		return name == "study.toml" || !strings.HasPrefix(name, ".") && !slices.Contains(harmless, name)
	})
}

// openBrowser shows an address in the user's browser, or in the program that $BROWSER names.
func openBrowser(address string) error {
	command := exec.Command(cmp.Or(os.Getenv("BROWSER"), "xdg-open"), address)
	switch runtime.GOOS {
	case "windows":
		command = exec.Command("rundll32", "url.dll,FileProtocolHandler", address)
	case "darwin":
		command = exec.Command("open", address)
	}
	if err := command.Start(); err != nil {
		return err
	}
	go command.Wait() //nolint:errcheck // Some stay for as long as the browser does, and how they end says nothing.
	return nil
}
