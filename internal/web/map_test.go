package web

import (
	"encoding/xml"
	"fmt"
	"slices"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// surveyed is the creek after two drifts. F9 was found on both and is dead, F10 on the first, and <b> on the second.
func surveyed(t *testing.T) *site {
	s := newSite(t, creek, Options{})
	s.post("/api/v1/import?receiver=boat", driftLog(10, 9, 10)).is(200)
	s.post("/api/v1/import?receiver=boat", driftLog(20, 109, 7, 7, 7, 7, 7, 7, 7, 11)).is(200)
	s.write("overrides.csv", "fish,reason,fate,time\nF9,seen,dead,2024-09-20\n..,an angler,harvested,2024-09-05\n")
	return s
}

func TestTheTripAsWaypoints(t *testing.T) {
	s := surveyed(t)
	var gpx struct {
		Waypoints []struct {
			Latitude float64 `xml:"lat,attr"`
			Name     string  `xml:"name"`
			Comment  string  `xml:"cmt"`
		} `xml:"wpt"`
	}
	if err := xml.Unmarshal([]byte(s.get("/api/v1/trip?format=gpx").is(200).body), &gpx); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, w := range gpx.Waypoints {
		got = append(got, fmt.Sprintf("%s %.3f %s", w.Name, w.Latitude, w.Comment))
	}
	want := []string{"149.500/10 50.095 F10; km 10.6; 2024-09-10; probably above fence <i>", "149.500/11 50.060 <b>; km 6.7; 2024-09-20; probably above fence <i>"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

type finger = input.TouchPoint

// touch puts fingers down, moves them to each later set of places, and lifts them.
func (b browser) touch(path ...[]*finger) {
	b.Helper()
	for i, fingers := range append(path, []*finger{}) {
		kind := input.DispatchTouchEventTypeTouchMove
		if i == 0 {
			kind = input.DispatchTouchEventTypeTouchStart
		} else if i == len(path) {
			kind = input.DispatchTouchEventTypeTouchEnd
		}
		if _, err := chromedp.Call(b.ctx, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: fingers}); err != nil {
			b.Fatal(err)
		}
	}
}

// middleOf returns where an element is on the screen.
func (b browser) middleOf(selector string) (x, y float64) {
	b.Helper()
	at, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](fmt.Sprintf(
		`{ const r = document.querySelector(%q).getBoundingClientRect(); [r.x + r.width/2, r.y + r.height/2] }`, selector)))
	if err != nil {
		b.Fatal(err)
	}
	return at[0], at[1]
}

func TestTheMapAndTheTripOnAPhone(t *testing.T) {
	s, b := surveyed(t), newBrowser(t)
	b.do(chromedp.EmulateViewport(360, 740, chromedp.EmulateTouch), chromedp.Navigate(s.url+"/trip"))
	b.sees("h1 + p", "4 tags are still to find")
	b.sees(".wanted tbody tr", "km 10.6")
	b.sees(".wanted .names", "a/b?c&d")
	b.until(`document.querySelectorAll(".dots a").length == 2 && document.documentElement.scrollWidth <= innerWidth`)

	t.Log("play the season")
	b.do(chromedp.Navigate(s.url + "/map"))
	const shown = `[...document.querySelectorAll(".dots a:not(.unreleased)")].map(a => a.getAttribute("class") || "alive").join()`
	b.until(shown + ` == "alive,dead,alive" && document.querySelectorAll("#passage .narrow a").length >= 3 && document.documentElement.scrollWidth <= innerWidth`)
	b.run(`{ const slider = document.querySelector(".player input"); slider.valueAsNumber -= 5*24*60; slider.dispatchEvent(new Event("input")) }`)
	b.sees(".player output", "15 Sep")
	b.until(shown + ` == "alive,alive"`)
	b.run(`document.querySelector(".player button").click()`)
	b.until(shown + ` == "alive,dead,alive"`)

	t.Log("drag, pinch and tap")
	const dot, view = `.dots a[href$="%3E"]`, `document.querySelector(".sheet svg").viewBox.baseVal`
	x, y := b.middleOf(dot)
	b.touch([]*finger{{X: x - 100, Y: y}}, []*finger{{X: x - 80, Y: y}}, []*finger{{X: x - 60, Y: y + 30}})
	b.until(fmt.Sprintf(`Math.abs((r => r.x + r.width/2)(document.querySelector(%q).getBoundingClientRect()) - %f) < 2`, dot, x+40))
	b.run(`window.before = ` + view + `.width`)
	x, y = b.middleOf(dot)
	pinch := func(apart float64) []*finger {
		return []*finger{{X: x - apart, Y: y, ID: new(0.0)}, {X: x + apart, Y: y, ID: new(1.0)}}
	}
	b.touch(pinch(25), pinch(50), pinch(75))
	b.until(`Math.abs(window.before / ` + view + `.width - 3) < 0.05`)
	x, y = b.middleOf(dot)
	b.touch([]*finger{{X: x + 8, Y: y}})
	b.sees("h1", "<b>")
}
