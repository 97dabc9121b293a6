package web

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// browser is a tab of headless Chromium.
type browser struct {
	*testing.T
	ctx context.Context
}

// chromium is started by the first test that needs it, and has a tab for each.
var chromium struct {
	once sync.Once
	ctx  context.Context
	err  error
	quit func()
}

func TestMain(m *testing.M) {
	if m.Run(); chromium.quit != nil {
		chromium.quit()
	}
}

// newBrowser runs the chromium on PATH, or the program that REDD_CHROMIUM names.
func newBrowser(t *testing.T) browser {
	t.Helper()
	program := reference.Program(t, cmp.Or(os.Getenv("REDD_CHROMIUM"), "chromium"))
	chromium.once.Do(func() {
		options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU, chromedp.WSURLReadTimeout(await.Patience),
			chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
		ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
		ctx, closeWindow := chromedp.NewContext(ctx)
		chromium.ctx, chromium.quit, chromium.err = ctx, func() { closeWindow(); quit() }, chromedp.Do(ctx)
	})
	if chromium.err != nil {
		t.Fatal(chromium.err)
	}
	ctx, closeTab := chromedp.NewContext(chromium.ctx)
	ctx, giveUp := context.WithTimeout(ctx, 10*await.Patience)
	t.Cleanup(func() { closeTab(); giveUp() })
	return browser{t, ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b browser) run(script string) {
	b.Helper()
	b.do(chromedp.Evaluate[chromedp.Void](script))
}

// until waits for a JavaScript condition, through any loading of a new page.
func (b browser) until(condition string) {
	b.Helper()
	await.That(b.T, condition, func() bool {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`document.readyState == "complete" && Boolean(`+condition+`)`))
		return err == nil && holds
	})
}

func (b browser) sees(selector, text string) {
	b.Helper()
	b.until(fmt.Sprintf("document.querySelector(%q)?.textContent.includes(%q)", selector, text))
}

var shots = flag.String("shots", "", "a folder in which to leave screenshots of the pages that the browser tests visit")

// The widths of the screens that the pages are for.
const phone, desktop = 360, 1200

// atBothWidths runs a test in one browser, as a phone and then as a desktop.
func atBothWidths(t *testing.T, test func(browser)) {
	ctx := newBrowser(t).ctx
	for _, width := range []int64{phone, desktop} {
		t.Run(fmt.Sprint(width), func(t *testing.T) {
			b := browser{t, ctx}
			b.do(chromedp.EmulateViewport(width, 740))
			test(b)
			b.open("about:blank") // or the page would go on listening to a server that is closing
		})
	}
}

func (b browser) open(url string) {
	b.Helper()
	b.do(chromedp.Navigate(url))
}

// fill sets a form's fields, given as name and value, as typing or choosing would.
func (b browser) fill(form string, fields ...string) {
	b.Helper()
	for field := range slices.Chunk(fields, 2) {
		b.until(fmt.Sprintf(`((all, value) => {
			const box = [...all].find((box) => box.type != "radio" || box.value == value);
			box.closest("details")?.setAttribute("open", "");
			if (box.type == "radio" || box.type == "checkbox") box.checked = true; else box.value = value;
			return box.dispatchEvent(new Event("input", {bubbles: true})) && box.checkVisibility();
		})(document.querySelectorAll(%q), %q)`, form+" [name="+field[0]+"]", field[1]))
	}
}

// press clicks a button that saves, and waits for the page that follows.
func (b browser) press(button string) {
	b.Helper()
	b.run("window.stillHere = true")
	b.do(chromedp.Click(button))
	b.until(`!window.stillHere || document.querySelector("form[aria-busy=false] .fault")`)
	if fault, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.querySelector(".fault")?.textContent ?? ""`)); fault != "" {
		b.Fatal(fault)
	}
}

// choose gives a form's file box some files, as name and content.
func (b browser) choose(form string, files ...string) {
	b.Helper()
	var paths []string
	for file := range slices.Chunk(files, 2) {
		paths = append(paths, filepath.Join(b.TempDir(), file[0]))
		if err := os.WriteFile(paths[len(paths)-1], []byte(file[1]), 0o666); err != nil {
			b.Fatal(err)
		}
	}
	b.do(chromedp.SetUploadFiles(form+" [type=file]", paths))
}

// fits checks that the page needs no sideways scrolling, and that a box which scrolls says so.
func (b browser) fits() {
	b.Helper()
	b.until(`document.documentElement.scrollWidth <= innerWidth && getComputedStyle(document.body).marginLeft == "0px"`)
	b.until(`!document.scripts.length || [...document.querySelectorAll(".scroll")].every((box) =>
		box.scrollWidth <= box.clientWidth + 2 && box.scrollHeight <= box.clientHeight + 2 || box.nextElementSibling.textContent.startsWith("More"))`)
}

// look checks that the page fits, and leaves a picture of it if one is wanted.
func (b browser) look(name string) {
	b.Helper()
	if b.fits(); *shots == "" {
		return
	}
	picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(*shots, name+"-"+path.Base(b.Name())+".png"), picture, 0o666)
	}
	if err != nil {
		b.Fatal(err)
	}
}

func TestInABrowser(t *testing.T) {
	s := newSite(t, creek, Options{Gate: locked()})
	b := newBrowser(t)
	complaints := chromedp.Console(b.ctx)
	log := filepath.Join(t.TempDir(), "drift.csv")
	if err := os.WriteFile(log, []byte(driftLog(10, 9, 10, 13)), 0o666); err != nil {
		t.Fatal(err)
	}

	t.Log("sign in, and upload a log")
	b.do(chromedp.Navigate(s.url+"/surveys"), chromedp.SendKeys("[name=token]", "sesame\n"))
	b.sees("h1", "Surveys")
	b.do(chromedp.Click("#upload summary"), chromedp.SendKeys("[name=receiver]", "boat"),
		chromedp.SetUploadFiles("#upload [type=file]", []string{log}), chromedp.Click("#upload button"))
	b.sees("#receipt", "receiver boat, table: 30 read, 30 new")
	b.sees("#survey h2", "drift 1")

	t.Log("drop a file on the page")
	b.run(fmt.Sprintf(`{ const dataTransfer = new DataTransfer(); dataTransfer.items.add(new File([%q], "dropped.csv"));
		document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true})) }`, driftLog(20, 11)))
	b.sees("#receipt", "dropped.csv")
	b.sees("#survey h2", "drift <u>2")

	t.Log("watch a fate change, with a half-typed form left as it is")
	b.do(chromedp.Navigate(s.url + "/fish?q=/13"))
	b.do(chromedp.Click("#rows tbody a"))
	b.sees("h1", "..")
	b.sees("#fate", "Alive")
	b.sees("#link", "Live")
	b.run("window.neverReloaded = true")
	b.do(chromedp.SendKeys("#rule-fate [name=reason]", "an angler <b>phoned</b>"))
	s.post("/api/v1/import?receiver=boat", driftLog(20, 113), "Authorization", "Bearer sesame").is(200)
	b.sees("#fate", "Dead")
	b.until("window.neverReloaded")

	t.Log("save an override")
	b.do(chromedp.SetValue("#rule-fate [name=fate]", "harvested"), chromedp.SendKeys("#rule-fate [name=time]", "2024-09-12 14:30"), chromedp.Click("#rule-fate button"))
	b.sees("#fate", "Harvested")
	b.sees("#overrides", "from 12 Sep 2024 14:30: an angler <b>phoned</b>")
	if saved, err := os.ReadFile(filepath.Join(s.dir, "overrides.csv")); err != nil || !strings.Contains(string(saved), "an angler <b>phoned</b>") {
		t.Errorf("overrides.csv holds %q (%v)", saved, err)
	}

	t.Log("fit a phone")
	b.do(chromedp.EmulateViewport(360, 740))
	for _, path := range []string{"/", "/fish", fishPath("F9") + "&rejected", "/surveys", "/stations", "/estimates", "/report", "/findings", "/setup", "/logs", "/history", "/enter"} {
		b.do(chromedp.Navigate(s.url + path))
		b.fits()
	}

	b.run(`console.log("the end")`)
	for message, err := range complaints {
		if err != nil || message.Text == "the end" {
			break
		}
		if message.IsException() || message.Source == "security" {
			t.Errorf("the browser complained: %v", message)
		}
	}
}

// print leaves the page as a PDF among the screenshots.
func (b browser) print(name string) {
	b.Helper()
	pdf, err := chromedp.Run(b.ctx, chromedp.PrintToPDF())
	if err == nil {
		err = os.WriteFile(filepath.Join(*shots, name+".pdf"), pdf, 0o666)
	}
	if err != nil {
		b.Fatal(err)
	}
}
