package control

import (
	"encoding/gob"
	"errors"
	"net"
	"os"
	"path/filepath"
)

const (
	socketName = "redd.sock"
	// maxAddress is under the shortest limit on a socket's path, macOS's 104 bytes.
	maxAddress = 100
)

// withAddress calls use with a path to the socket in dataDir that is short enough to be an address.
func withAddress(dataDir string, use func(address string) error) error {
	if address := filepath.Join(dataDir, socketName); len(address) <= maxAddress {
		return use(address)
	}
	dataDir, err := filepath.Abs(dataDir)
	if err != nil {
		return err
	}
	short, err := os.MkdirTemp("", "redd")
	if err != nil {
		return err
	}
	defer os.Remove(short)
	link := filepath.Join(short, "d")
	if err := os.Symlink(dataDir, link); err != nil {
		return err
	}
	defer os.Remove(link)
	return use(filepath.Join(link, socketName))
}

// Command is what a user typed.
type Command struct {
	Args []string
	// Terminal says whether the user's standard error is one.
	Terminal bool
	// Author is the user, as the log of amendments will name them.
	Author string
}

// After the Command, the daemon sends requests and the user's process answers each, until exit.
type operation int

const (
	opExit operation = iota
	opStdout
	opStderr
	opList
	opOpen
	opRead
	opCreate
	opWrite
	opCommit
	opAbort
)

type request struct {
	Op   operation
	Path string
	Data []byte
	Code int
}

type reply struct {
	Err   string
	Data  []byte
	Files []File
}

func replyTo(err error) reply {
	if err != nil {
		return reply{Err: err.Error()}
	}
	return reply{}
}

func (r reply) err() error {
	if r.Err != "" {
		return errors.New(r.Err)
	}
	return nil
}

// chunkSize is the most that one read carries.
const chunkSize = 256 << 10

type wire struct {
	conn net.Conn
	in   *gob.Decoder
	out  *gob.Encoder
}

func newWire(conn net.Conn) wire { return wire{conn, gob.NewDecoder(conn), gob.NewEncoder(conn)} }
