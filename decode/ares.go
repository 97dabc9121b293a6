package decode

// ares is the two CSV layouts of the Sigma Eight ARES. One has an RxID column; the other starts
// with contactId and gives its offset from UTC in the time's heading. Neither has a code for noise.
func ares() *dialect {
	return &dialect{
		name: "ARES",
		adopt: func(t *table, _ bool) bool {
			if own := t.hasKey("contactid") || t.hasKey("rxid") && t.hasKey("protocol"); !own {
				return false
			}
			t.rules = looseRules()
			t.ignore(roleNoise)
			return true
		},
	}
}
