package decode

// ares is the two CSV layouts of the Sigma Eight ARES. One has an RxID column; the other starts
// with contactId and gives its offset from UTC in the time's heading. Neither has a code for noise.
func ares() *dialect {
	return &dialect{
		name:      "ARES",
		frequency: aresFrequency,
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

// aresStep is the grid to which PyMAST rounds an ARES's frequencies, which suggests that they are logged as measured.
const aresStep Frequency = 5

func aresFrequency(d *Decoder, cell []byte) (Frequency, error) {
	f, err := readFrequency(cell)
	if f%aresStep != 0 {
		d.warnOnce("a frequency is not a multiple of 5 kHz; rows match a tag only at its exact kHz, so round any that were logged as measured")
	}
	return f, err
}
