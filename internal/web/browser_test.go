package web

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

// browser is a tab of headless Chromium.
type browser struct {
	*testing.T
	ctx context.Context
}

// newBrowser runs the chromium on PATH, or the program that REDD_CHROMIUM names.
func newBrowser(t *testing.T) browser {
	t.Helper()
	program, err := exec.LookPath(cmp.Or(os.Getenv("REDD_CHROMIUM"), "chromium"))
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("Chromium is required in CI: %v", err)
	} else if err != nil {
		t.Skipf("install chromium, or name it in REDD_CHROMIUM: %v", err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, giveUp := context.WithTimeout(context.Background(), 3*await.Patience)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit(); giveUp() })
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

func TestInABrowser(t *testing.T) {
	s := newSite(t, creek, Options{Token: "sesame"})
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
	for _, path := range []string{"/", "/fish", fishPath("F9") + "&rejected", "/surveys", "/stations", "/estimates", "/report"} {
		b.do(chromedp.Navigate(s.url + path))
		b.until(`document.documentElement.scrollWidth <= innerWidth && getComputedStyle(document.body).marginLeft == "0px"`)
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
