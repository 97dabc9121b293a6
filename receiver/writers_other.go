//go:build !linux

package receiver

import "os"

func writersOf(*os.File) writers { return writersUnknown }
