package store

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/redd-telemetry/redd/internal/store/packed"
)

// isDamage tells a fault of what is on the card from one that may pass, such as a lack of permission.
func isDamage(err error) bool {
	kinds := []error{packed.ErrCorrupt, errChecksum, errLabel, fs.ErrNotExist, syscall.EIO, syscall.EBADMSG}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// damageError says that a source's bytes are not those that were kept.
type damageError struct {
	origin Origin
	cause  error
}

func (e *damageError) Error() string {
	return fmt.Sprintf("the original of %s is damaged (%s): %s", e.origin.Name, e.reason(), e.origin.remedy())
}

func (e *damageError) reason() string {
	var missing *fs.PathError
	if errors.Is(e.cause, fs.ErrNotExist) && errors.As(e.cause, &missing) {
		return filepath.Base(missing.Path) + " is missing"
	}
	return e.cause.Error()
}

func (o *Origin) remedy() string {
	switch {
	case o.unlabelled():
		return "restore the label from a backup, or import what `redd files original " + o.ID.String() + "` prints"
	case o.Live:
		return "restore it from a backup, or download the receiver and withdraw this session"
	}
	return "import its file again, or restore it from a backup"
}

// damageOf returns why an original gives no rows, or "" if err is not its fault.
func damageOf(err error) string {
	var damage *damageError
	var refused *RefusedError
	var unreadable *fs.PathError
	switch {
	case errors.As(err, &damage):
		return damage.reason()
	case errors.As(err, &refused) && !errors.As(err, &unreadable):
		return "it cannot be decoded: " + refused.Error()
	}
	return ""
}

// noteDamage marks a source, unless it has changed since its bytes were asked for.
func (s *Store) noteDamage(damage *damageError) {
	outdated := func(source Source, ok bool) bool {
		return !ok || source.Damage != "" || source.SHA256 != damage.origin.SHA256
	}
	if outdated(s.Source(damage.origin.ID)) {
		return
	}
	_ = s.transact(deferrable, func(c *commit) error { // the next read notes it again
		source, ok := s.Source(damage.origin.ID)
		if outdated(source, ok) {
			return nil
		}
		source.Damage = damage.reason()
		return c.putSource(source)
	})
}

// Fault is damage that the store has met.
type Fault struct {
	// Source is 0 for a fault of the index.
	Source SourceID
	Name   string
	// Lost is the most rows that results lack because of it.
	Lost int
	// Mended is set where nothing is left to do, but the card is not to be trusted.
	Mended  bool
	Message string
}

// Faults lists the damage found so far. It reads nothing; Scrub and Verify look for more.
func (s *Store) Faults() (faults []Fault) {
	if fault, ok := s.repairs.fault(); ok {
		faults = append(faults, fault)
	}
	for _, source := range s.SourcesWhere(func(source *Source) bool { return source.Damage != "" && !source.Withdrawn }) {
		faults = append(faults, source.fault())
	}
	return faults
}

// mostRows is how many rows a source has or, where only a label of format 1 is left to tell, could have.
func (source *Source) mostRows() int {
	const shortestRow = 16 // bytes
	if source.Read > 0 || len(source.Extents) > 0 {
		return source.Read
	}
	return int(source.Size / shortestRow)
}

func (source *Source) fault() Fault {
	effect := "the index still has its rows"
	if source.Withdrawn {
		effect = "it is withdrawn"
	} else if source.Lost > 0 {
		effect = fmt.Sprintf("up to %d of its rows are missing from the study", source.Lost)
	}
	return Fault{Source: source.ID, Name: source.Name, Lost: source.Lost, Message: fmt.Sprintf(
		"the original of %s (%s) is damaged (%s), and %s: %s", source.Name, source.ID, source.Damage, effect, source.remedy())}
}

// mendedNotice is how long a rebuild that nobody asked for is mentioned.
const mendedNotice = 24 * time.Hour

func (r *repairs) fault() (Fault, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	fault, onDisk := Fault{Name: databaseName}, r.outcome.SetAside != ""
	switch {
	case r.failure != nil:
		fault.Message = r.failure.Error()
		return fault, true
	case r.cause == nil, onDisk && time.Since(r.at) > mendedNotice:
		return fault, false
	case onDisk:
		fault.Mended, fault.Message = true, r.cause.Error()+", and has been made again from the kept originals; check the disk"
	default:
		fault.Message = r.cause.Error() + ", so the rows were read from the kept originals; `redd rebuild` makes it again"
	}
	if fault.Lost = rowsOf(r.outcome.Dropped, nil); fault.Lost > 0 {
		fault.Message += fmt.Sprintf("; %d rows that it counted are in no original that can be read", fault.Lost)
	}
	return fault, true
}

// Scrub reads the index and every original, so that damage is found while there is still a sound copy of what it hit.
// It rebuilds the index, and writes labels again, where that is needed. What is left is in Faults.
func (s *Store) Scrub(ctx context.Context) error {
	if err := s.checkIndex(nothing); err != nil && !errors.Is(err, ErrDamaged) {
		return err
	}
	for _, source := range s.Sources() {
		if err := s.checkOriginal(&source.Origin); err != nil && damageOf(err) == "" || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
	}
	s.amending.Lock()
	defer s.amending.Unlock()
	for _, source := range s.Sources() {
		if _, err := s.readLabel(source.ID); errors.Is(err, errLabel) && !source.Open && !source.unlabelled() {
			_ = s.writeLabel(source) // the index stands in for it until there is room
		}
	}
	return s.recheck(ctx)
}

// recheck takes back the damaged sources that can be read again: mended, restored by hand, or repeating from one that was.
func (s *Store) recheck(ctx context.Context) error {
	var mended []Source
	for _, source := range s.Sources() {
		if source.Damage == "" || source.Open || s.checkOriginal(&source.Origin) != nil {
			continue
		}
		if source.Lost > 0 {
			mended = append(mended, source)
			continue
		}
		source.Damage = ""
		if err := s.transact(deferrable, func(c *commit) error { return c.putSource(source) }); err != nil {
			return err
		}
	}
	return s.restore(ctx, mended, nil, nil)
}

// Mend replaces a damaged original with a copy from elsewhere, and brings back any rows that were lost with it.
// Bytes that are not the right ones give a RefusedError. A session that was damaged while open may come longer than it was.
func (s *Store) Mend(ctx context.Context, id SourceID, r io.Reader) error {
	k, err := s.newKeeper()
	if err != nil {
		return err
	}
	defer discard(k.file)
	if _, err := io.Copy(k, r); err != nil {
		return err
	}
	s.amending.Lock()
	defer s.amending.Unlock()
	source, ok := s.Source(id)
	switch {
	case !ok:
		return fmt.Errorf("no file %s in the store", id)
	case source.Open:
		return &RefusedError{fmt.Errorf("%s is still streaming", source.Name)}
	case source.SHA256 == k.sum():
	case source.Live && source.SHA256 == "" && k.beginsLike(&source.Origin):
		source.Size, source.SHA256, source.CRC, source.Lost = k.size, k.sum(), 0, max(source.Lost, 1)
	default:
		return &RefusedError{fmt.Errorf("the bytes offered for %s are not the ones that were kept", source.Name)}
	}
	return s.mend(ctx, source, k)
}

// beginsLike reports whether the bytes begin with those that a session had acknowledged.
func (k *keeper) beginsLike(session *Origin) bool {
	crc := crc32.New(castagnoli)
	return k.size >= session.Size && k.read(func(text packed.Text) error {
		_, err := io.Copy(crc, io.NewSectionReader(text, 0, session.Size))
		return err
	}) == nil && (session.CRC == 0 || session.CRC == crc.Sum32())
}

// mend keeps the right bytes of a source whole, so that it depends on no other.
func (s *Store) mend(ctx context.Context, source Source, k *keeper) error {
	if err := k.install(s.originalPath(source.ID, compressedSuffix)); err != nil {
		return err
	}
	s.removePlain(source.ID)
	source.Damage = "it is being mended"
	if err := s.record(source); err != nil {
		return err
	}
	return s.recheck(ctx)
}

func (s *Store) removePlain(id SourceID) {
	os.Remove(s.originalPath(id, plainSuffix))
	os.Remove(s.originalPath(id, tallySuffix))
}
