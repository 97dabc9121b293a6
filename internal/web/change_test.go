package web

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/redd-telemetry/redd/internal/service"
)

func (s *site) fateOfF9() string {
	s.Helper()
	fates := decoded[[]fateOf](s.get("/api/v1/fates"))
	return fates[slices.IndexFunc(fates, func(f fateOf) bool { return f.Fish == "F9" })].Fate
}

func (s *site) rows() int {
	s.Helper()
	return decoded[struct{ Rows int }](s.get("/api/v1/status")).Rows
}

func TestEnteringAndUndoingInABrowser(t *testing.T) {
	atBothWidths(t, func(b browser) {
		s := newSite(b.T, creek, Options{})
		const crewsOwn = "Sample;Marked;Time;Crew\r\n# the first set\r\nseine;no;2024-09-14;A\r\n"
		s.write("captures.csv", crewsOwn)
		b.open(s.url + "/enter")
		b.fill("#capture", "marked", "no", "date", "2024-09-15")
		b.look("capture")

		b.Log("a double click saves one fish, and the same again saves another")
		b.run(`{ const form = document.getElementById("capture");
			fetch(form.action, {method: "POST", body: new URLSearchParams(new FormData(form))}).then(() => window.sent = true) }`)
		b.until("window.sent")
		b.press("#capture button")
		b.fill("#capture", "marked", "no")
		b.press("#capture button")
		b.sees("#saved", "1 unmarked fish in sample seine on 2024-09-15")
		if got := s.read("captures.csv"); !strings.HasPrefix(got, "Sample;Marked;Time;Crew") || strings.Count(got, "seine;no;2024-09-15") != 2 {
			b.Errorf("captures.csv holds %q", got)
		}

		b.Log("a sighting that is refused stays as it was typed")
		b.open(s.url + "/enter?sighting")
		b.fill("#sighting", "fish", "149.5 90", "status", "dead", "river_km", "8.5", "date", "2024-09-20", "time", "14:05", "reason", "on the bar")
		b.do(chromedp.Click("#sighting .primary"))
		b.sees("#sighting .fault", "No fish has the name or the tag")
		b.look("sighting")
		b.fill("#sighting", "fish", "149.5 9")
		b.run(`document.querySelector(".fault").remove()`)
		b.press("#sighting .primary")
		s.holds("sightings.csv", "2024-09-20 14:05,149.500,9,,,dead,,,8.5")

		b.Log("an earlier change is undone, and the later ones stay")
		b.open(s.url + "/history")
		b.sees("#change-3", "on the bar")
		b.press("#change-1 button")
		b.sees("#change-1", "undone")
		if got := s.read("captures.csv"); strings.Count(got, "2024-09-15") != 1 || !strings.Contains(got, "# the first set\r\nseine;no;2024-09-14;A") || s.fateOfF9() != "dead" {
			b.Errorf("captures.csv holds %q", got)
		}
	})
}

// namedLog is a table whose rows name their receiver.
func namedLog(receiver, log string) string {
	return strings.Replace(strings.ReplaceAll(log, "\n", ","+receiver+"\n"), receiver, "receiver", 1)
}

func TestALogIsNotFiledUnderAnotherReceiverUnawares(t *testing.T) {
	s := newSite(t, creek, Options{})
	log := namedLog("boat", driftLog(10, 9))
	s.postParts("/surveys", "@a.csv", log).is(303)
	s.postParts("/surveys", "@a.csv", log, "receiver", "gate").is(409, "already in the study under receiver boat")
	s.postParts("/surveys", "@later.csv", namedLog("boat", driftLog(10, 9, 10)), "receiver", "gate").is(409, "says that receiver boat logged it, not gate")
	s.postParts("/surveys", "@a.csv", log, "receiver", "boat").is(303)
	if s.rows() != 10 {
		t.Fatalf("the study has %d rows", s.rows())
	}

	a := s.postParts("/surveys", "@a.csv", log, "receiver", "gate", "anyway", "on").is(303)
	change := regexp.MustCompile(`name="change" value="(\d+)"`).FindStringSubmatch(s.get(a.header.Get("Location")).body)
	if s.rows() != 20 || change == nil {
		t.Fatalf("the study has %d rows, and the page offers to undo %v", s.rows(), change)
	}
	s.post("/history", "change="+change[1]).is(303)
	for _, file := range s.svc.Files() {
		if (file.State == "withdrawn") != (file.Receiver == "gate") {
			t.Errorf("after the undoing, the copy under %s is %s", file.Receiver, file.State)
		}
	}
}

func TestATypedReceiverIsGoneAfterBack(t *testing.T) {
	s := newSite(t, creek, Options{})
	b := newBrowser(t)
	b.open(s.url + "/surveys")
	b.fill("#upload", "receiver", "boat")
	b.choose("#upload", "drift.csv", driftLog(10, 9))
	b.press("#upload button")
	b.run("history.back()")
	b.until(`!document.querySelector("#receipt") && document.querySelector("[name=receiver]").value == ""`)
}

func TestMovesAndWithdrawalsAreListedAndUndone(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.postParts("/surveys", "@a.csv", namedLog("boat", driftLog(10, 9))).is(303)
	file := func() service.File { return s.svc.Files()[0] }
	id := "back=/logs&id=" + file().ID
	s.post("/logs", id+"&do=withdraw").is(422, "reason")
	s.post("/logs", id+"&do=move&receiver=gate&reason=it+stood+at+the+fence").is(303)
	s.post("/logs", id+"&do=move&receiver=raft&reason=no,+on+the+raft").is(303)
	s.post("/logs", id+"&do=withdraw&reason=a+bench+test").is(303)
	s.get("/history").is(200, "Moved a.csv to receiver gate", "it stood at the fence", "Withdrew a.csv", "a bench test")
	s.post("/history", "back=/history&change=2").is(422, "moved again since")
	for _, change := range []string{"3", "2", "2"} {
		s.post("/history", "change="+change).is(303)
	}
	if f := file(); f.State != "withdrawn" {
		t.Errorf("with the moves undone, the log is %+v", f)
	}
	if s.post("/history", "change=4").is(303); s.fateOfF9() != "alive" || file().Receiver != "boat" {
		t.Errorf("with the withdrawal undone, F9 is %s and the log is %+v", s.fateOfF9(), file())
	}
	s.post("/history", "back=/history&change=40").is(422, "no change 40")
}

func TestAnOverrideOfASpanSaysWhatItCovers(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9)
	const span = "form=rule-span&fish=F9&action=reject&reason=in+the+boat&once=1"
	s.post("/fish/detail", span+"&from=2024-09-11&to=2024-09-12").is(422, "No hit of this fish", `value="in the boat"`)
	if a := s.post("/api/v1/overrides", "fish=F9&action=reject&reason=r&from=2024-09-11&to=2024-09-12").is(201); !strings.Contains(a.header.Get("Redd-Warning"), "no hit") {
		t.Errorf("the API gave the headers %v", a.header)
	}
	// The hits run from 10:00:00 to 10:00:45, which the page shows as 10:00.
	for range 2 {
		a := s.post("/fish/detail", span+"&from=10+Sep+2024+10:00&to=10+Sep+2024+10:00").is(303)
		s.get(a.header.Get("Location")).is(200, "rejected 10 hits of fish F9")
	}
	if got := s.read("overrides.csv"); strings.Count(got, "in the boat") != 1 || s.fateOfF9() != "not_detected" {
		t.Errorf("F9 is %s, and overrides.csv holds %q", s.fateOfF9(), got)
	}
}

func TestALongerDownloadIsUndoneAlone(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.postParts("/surveys", "@boat.csv", driftLog(10, 9), "receiver", "boat").is(303)
	s.postParts("/surveys", "@boat.csv", driftLog(10, 9, 10), "receiver", "boat").is(303)
	s.postParts("/surveys", "@boat.csv", driftLog(10, 9, 10), "receiver", "boat").is(303)
	if changes, _ := s.svc.History(); len(changes) != 2 || s.rows() != 20 {
		t.Fatalf("the study has %d rows, from the changes %+v", s.rows(), changes)
	}
	if s.post("/history", "change=2").is(303); s.rows() != 10 {
		t.Errorf("with the second download undone, the study has %d rows", s.rows())
	}
}

func TestAnOverrideQuotesTheEvidenceAsItWas(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9)
	s.importDrift(20, 9)
	reason := func() string { return decoded[[]struct{ Reason string }](s.get("/api/v1/fates"))[1].Reason }
	evidence := reason()
	s.post("/fish/detail", "fish=F9&fate=harvested&time=2024-09-12&reason=an+angler").is(303)
	if !strings.Contains(evidence, "2024-09-20") || !strings.Contains(reason(), "(the evidence: "+evidence+")") {
		t.Errorf("the evidence was %q, and the override says %q", evidence, reason())
	}
}
