package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ErrNoDaemon is returned by Dial where nothing listens.
var ErrNoDaemon = errors.New("redd serve is not running on this study")

// Client is a connection to a study's daemon, good for one command.
type Client struct {
	wire
	host    Host
	named   []string // the paths that the daemon may ask for
	reading io.ReadCloser
	chunk   []byte
}

// Dial connects to the daemon of the study whose data folder is dataDir.
func Dial(dataDir string) (*Client, error) {
	var conn net.Conn
	_, err := os.Stat(filepath.Join(dataDir, socketName))
	if err == nil {
		err = withAddress(dataDir, func(address string) (err error) {
			conn, err = net.Dial("unix", address)
			return err
		})
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("you may not use %s: run redd as the daemon's user, or join its group", filepath.Join(dataDir, socketName))
	case err != nil:
		return nil, ErrNoDaemon
	}
	return &Client{wire: newWire(conn)}, nil
}

// Close ends the connection.
func (c *Client) Close() error {
	if c.reading != nil {
		c.reading.Close()
	}
	return c.conn.Close()
}

// Run has the daemon run command against host, and returns its exit code.
func (c *Client) Run(ctx context.Context, command Command, host Host) (code int, err error) {
	defer context.AfterFunc(ctx, func() { c.conn.Close() })()
	c.host, c.named = host, namedPaths(command.Args)
	var last request
	if err = c.out.Encode(command); err == nil {
		last, err = c.answerUntil(nil, opExit)
	}
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case err != nil:
		return 0, fmt.Errorf("the daemon stopped before the command finished (%w): run it again", err)
	}
	return last.Code, nil
}

// namedPaths returns everything on a command line that could be a path, as in FILE, --flag=FILE or -oFILE.
func namedPaths(args []string) []string {
	named := slices.Clone(args)
	for _, arg := range args {
		if _, value, ok := strings.Cut(arg, "="); ok && strings.HasPrefix(arg, "--") {
			named = append(named, value)
		} else if len(arg) > 2 && arg[0] == '-' && arg[1] != '-' {
			named = append(named, arg[2:])
		}
	}
	return named
}

// answerUntil answers requests up to one of the given kinds, which it returns unanswered. Writes go to file.
func (c *Client) answerUntil(file io.Writer, ends ...operation) (request, error) {
	for {
		var r request
		if err := c.in.Decode(&r); err != nil || slices.Contains(ends, r.Op) {
			return r, err
		}
		if err := c.out.Encode(c.answer(r, file)); err != nil {
			return r, err
		}
	}
}

func (c *Client) answer(r request, file io.Writer) reply {
	// The user may have rights that the daemon lacks, so it gets only the files that the user named.
	if r.Path != "" && !slices.Contains(c.named, r.Path) {
		return replyTo(fmt.Errorf("%s is not named on the command line", r.Path))
	}
	var err error
	switch {
	case r.Op == opStdout:
		_, err = c.host.Stdout().Write(r.Data)
	case r.Op == opStderr:
		_, err = c.host.Stderr().Write(r.Data)
	case r.Op == opWrite && file != nil:
		_, err = file.Write(r.Data)
	case r.Op == opList:
		return c.list(r.Path)
	case r.Op == opOpen:
		err = c.open(r.Path)
	case r.Op == opRead && c.reading != nil:
		return c.read()
	case r.Op == opCreate:
		err = c.host.WriteFile(r.Path, c.receiveFile)
	default:
		err = errors.New("the daemon is of another version: restart it")
	}
	return replyTo(err)
}

func (c *Client) list(path string) reply {
	files, err := c.host.List(path)
	answer := replyTo(err)
	for _, file := range files {
		c.named = append(c.named, file.Path)
	}
	answer.Files = files
	return answer
}

func (c *Client) open(path string) error {
	file, err := c.host.Open(path)
	if err != nil {
		return err
	}
	if c.reading != nil {
		c.reading.Close()
	}
	c.reading = file
	return nil
}

// read gives no data at the end of the file.
func (c *Client) read() reply {
	c.chunk = slices.Grow(c.chunk[:0], chunkSize)[:chunkSize]
	n, err := io.ReadAtLeast(c.reading, c.chunk, 1)
	if n > 0 || errors.Is(err, io.EOF) {
		return reply{Data: c.chunk[:n]}
	}
	return replyTo(err)
}

// receiveFile answers the create, takes writes, and leaves the commit or abort for the caller to answer.
func (c *Client) receiveFile(file io.Writer) error {
	if err := c.out.Encode(reply{}); err != nil {
		return err
	}
	last, err := c.answerUntil(file, opCommit, opAbort)
	if err == nil && last.Op == opAbort {
		return errors.New("abandoned")
	}
	return err
}
