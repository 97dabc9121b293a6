package main

import (
	_ "embed"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/service/question"
)

// Each script hands the words typed so far to redd, so it knows no command or flag and cannot go stale.
var (
	//go:embed completion/redd.bash
	bashCompletion string
	//go:embed completion/redd.zsh
	zshCompletion string
	//go:embed completion/redd.fish
	fishCompletion string
)

type completionCmd struct {
	Shell string   `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
	Words []string `name:"word" hidden:"" sep:"none" help:"A word typed after redd; the last is the one to complete."`
}

func (completionCmd) Help() string {
	return `With it the Tab key completes commands, flags and their choices. The Debian package installs all three.

Example:

    source <(redd completion bash)
    redd completion zsh > ~/.zfunc/_redd
    redd completion fish > ~/.config/fish/completions/redd.fish`
}

// Run prints the script or, for the script, a line for each candidate: the word, a tab and its help. With none, the shell offers files.
func (cmd *completionCmd) Run(c *call) error {
	text := map[string]string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}[cmd.Shell]
	if len(cmd.Words) > 0 {
		text = ""
		for _, found := range complete(newParser(&cli{}, question.List()).Model.Node, cmd.Words) {
			text += fmt.Sprintf("%s\t%s\n", found.word, found.help)
		}
	}
	_, err := io.WriteString(c.host.Stdout(), text)
	return err
}

type candidate struct{ word, help string }

// complete returns what the last of the words could become.
func complete(root *kong.Node, words []string) []candidate {
	at, partial := typed{command: root}, words[len(words)-1]
	for _, word := range words[:len(words)-1] {
		at.read(word)
	}
	var all []candidate
	switch name, _, joined := strings.Cut(partial, "="); {
	case at.awaited != nil:
		all = at.choices(at.awaited.Value, "")
	case joined && at.flag(name) != nil:
		all = at.choices(at.flag(name).Value, name+"=")
	case strings.HasPrefix(partial, "-"):
		for _, flag := range at.flags() {
			all = append(all, candidate{"--" + flag.Name, flag.Help})
		}
	case at.operands < len(at.command.Positional):
		all = at.choices(at.command.Positional[at.operands], "")
	case at.operands == 0:
		for _, child := range at.command.Children {
			all = append(all, candidate{child.Name, child.Help})
		}
	}
	return slices.DeleteFunc(all, func(c candidate) bool { return !strings.HasPrefix(c.word, partial) })
}

// typed is how far a command line has come.
type typed struct {
	command  *kong.Node
	operands int
	// awaited is the flag whose value comes next, if any.
	awaited *kong.Flag
}

func (t *typed) read(word string) {
	child := slices.IndexFunc(t.command.Children, func(n *kong.Node) bool { return n.Name == word })
	switch {
	case t.awaited != nil:
		t.awaited = nil
	case strings.HasPrefix(word, "-") && word != "-":
		if flag := t.flag(word); flag != nil && !flag.IsBool() {
			t.awaited = flag
		}
	case child >= 0 && t.operands == 0:
		t.command = t.command.Children[child]
	case word == "help" && t.command.Parent == nil:
	default:
		t.operands++
	}
}

// running is the command that would run: a method of redd estimate need not be named.
func (t *typed) running() *kong.Node {
	if t.command.DefaultCmd != nil {
		return t.command.DefaultCmd
	}
	return t.command
}

func (t *typed) flags() []*kong.Flag { return slices.Concat(t.running().AllFlags(true)...) }

func (t *typed) flag(word string) *kong.Flag {
	for _, flag := range t.flags() {
		if word == "--"+flag.Name || flag.Short != 0 && word == "-"+string(flag.Short) {
			return flag
		}
	}
	return nil
}

// choices lists the values that a flag or an operand is limited to.
func (t *typed) choices(value *kong.Value, prefix string) (all []candidate) {
	words := value.EnumSlice()
	if value.Name == "format" {
		words = nil
		for _, format := range formatsOf(t.running()) {
			words = append(words, string(format))
		}
	}
	for _, word := range words {
		if word != "" {
			all = append(all, candidate{word: prefix + word})
		}
	}
	return all
}
