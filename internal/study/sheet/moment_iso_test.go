package sheet

import "testing"

func TestTheShortCutAgreesWithTheLongWay(t *testing.T) {
	taken := 0
	for _, sound := range []string{"2024-02-29", "2024-08-01 09:05:43", "2024-12-31T23:59:59Z", "2024-08-01T09:05:43-07:00"} {
		for i := range sound {
			for _, c := range "0123469 T:+-.,z" {
				text := sound[:i] + string(c) + sound[i+1:]
				quick, ok := parseISO(text)
				if !ok {
					continue
				}
				taken++
				for order := range yearFirst + 1 {
					if slow, err := parseAnyForm(text, order, false); err != nil || slow != quick {
						t.Errorf("%q is %+v by the short cut, and else %+v, %v", text, quick, slow, err)
					}
				}
			}
		}
	}
	if taken < 100 {
		t.Errorf("the short cut took only %d", taken)
	}
}
