package main

import (
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// page is a Markdown file of the manual.
type page struct {
	path  string
	lines []string
}

// block is a fenced block. Its lines are the page's own, and line is the number of the first.
type block struct {
	info  string
	line  int
	lines []string
}

func readPage(t *testing.T, name string) page {
	t.Helper()
	path := filepath.Join(reference.Checkout, name)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return page{path, strings.Split(string(text), "\n")}
}

func pageNames() []string {
	docs, _ := fs.Glob(os.DirFS(reference.Checkout), "docs/*.md") // the pattern is valid
	return append(docs, "README.md", "examples/README.md")
}

func (p page) blocks() (blocks []block) {
	opened := -1
	for i, line := range p.lines {
		switch {
		case !strings.HasPrefix(line, "```"):
		case opened < 0:
			opened = i
		default:
			blocks = append(blocks, block{strings.TrimLeft(p.lines[opened], "`"), opened + 2, p.lines[opened+1 : i]})
			opened = -1
		}
	}
	return blocks
}

// anchors names the page's headings as GitHub does.
func (p page) anchors() (anchors []string) {
	punctuation := regexp.MustCompile(`[^\pL\d _-]`)
	for _, line := range p.lines {
		if strings.HasPrefix(line, "#") {
			title := strings.ToLower(strings.TrimLeft(line, "# "))
			anchors = append(anchors, strings.ReplaceAll(punctuation.ReplaceAllString(title, ""), " ", "-"))
		}
	}
	return anchors
}

func TestLinksOfTheManualLeadSomewhere(t *testing.T) {
	link, inReadme := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), map[string]bool{"README.md": true}
	for _, name := range pageNames() {
		for i, line := range readPage(t, name).lines {
			for _, match := range link.FindAllStringSubmatch(line, -1) {
				target, anchor := path.Join(path.Dir(name), match[1]), match[2]
				if match[1] == "" {
					target = name
				}
				inReadme[target] = inReadme[target] || name == "README.md"
				if _, err := os.Stat(filepath.Join(reference.Checkout, target)); err != nil {
					t.Errorf("%s line %d: there is no %s", name, i+1, target)
				} else if anchor != "" && !slices.Contains(readPage(t, target).anchors(), anchor) {
					t.Errorf("%s line %d: %s has no heading #%s", name, i+1, target, anchor)
				}
			}
		}
	}
	for _, name := range pageNames() {
		if !inReadme[name] {
			t.Errorf("the README has no link to %s", name)
		}
	}
}

// Many of the manual's commands need files that only their reader has, so this checks their names and flags alone.
func TestCommandsOfTheManualExist(t *testing.T) {
	command := regexp.MustCompile("(?:^ {4,}|^|`|\\$ )redd ((?:'[^']*'|\"[^\"]*\"|[^`#|>&;\\\\])+)")
	word, placeholder := regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`), regexp.MustCompile(`^\[?[A-Z]+\b|^\.\.\.`)
	parser := newParser(&cli{}, question.List(), kong.Writers(io.Discard, io.Discard), kong.Exit(func(int) {}))
	checked := 0
	for _, name := range pageNames() {
		p := readPage(t, name)
		blocks := p.blocks()
		for i, line := range p.lines {
			fenced := slices.ContainsFunc(blocks, func(b block) bool { return b.line <= i+1 && i+1 < b.line+len(b.lines) })
			for _, match := range command.FindAllStringSubmatch(line, -1) {
				if strings.HasPrefix(match[0], "redd") && !fenced { // a sentence about redd
					continue
				}
				args := word.FindAllString(match[1], -1)
				if at := slices.IndexFunc(args, placeholder.MatchString); at >= 0 {
					args = args[:at]
				}
				_, err := parser.Parse(withHelpFlag(args))
				if checked++; err != nil && (strings.Contains(err.Error(), "unknown flag") || strings.Contains(err.Error(), "unexpected argument")) {
					t.Errorf("%s line %d: redd %s: %v", name, i+1, match[1], err)
				}
			}
		}
	}
	if checked == 0 {
		t.Error("no command was found")
	}
}
