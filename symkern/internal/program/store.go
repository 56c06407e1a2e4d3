package program

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/symkern/go-symkern/symkern/internal/cache"
)

// A Store asks a program only for the states that it has not answered before. Each
// finished batch goes to a journal on disk at once. Answers are found by their state,
// so they serve whatever the batches, the copies, and the other states that are asked for.
type Store struct {
	command Command
	choose  Chooser
	journal *cache.Journal
	warning sync.Once

	mu     sync.Mutex
	opened bool
	known  map[string]*Answer
	shape  shape
	files  []*file
	hashes map[string]string // of the files, as they were at first
	// outputs are the files that the program writes. It is nil until the program has run.
	outputs map[string]bool
	sound   [][]float64 // the states that were answered before any other file was written
	edited  bool        // Such a file was written, and the answers were not checked since.
	err     error
}

// A record is a finished batch in the journal.
type record struct {
	Hashes  map[string]string // by the word that names the file; empty if it had changed since the start
	States  [][]float64
	Answers []Answer
	Took    time.Duration
}

// NewStore returns the store of a command's answers under a label.
func NewStore(c Command, label string, choose Chooser) *Store {
	const format = 1 // The answers are the program's, so they outlive a release of the library.
	dir, _ := filepath.Abs(c.dir)
	return &Store{command: c, choose: choose, journal: cache.NewKey("program", format, c.dim, c.words, dir, label).Journal()}
}

func keyOf(x []float64) string { return string(cache.Encode(x)) }

// Answers returns the answer to each state, and counts those that were known. After
// an error, the states without an answer have nil. progress gets the number that have one.
func (s *Store) Answers(ctx context.Context, states [][]float64, progress func(done int)) (answers []*Answer, reused int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	answers = make([]*Answer, len(states))
	if s.opened {
		s.watchFiles(false)
	} else if err := s.open(ctx, states); err != nil {
		return answers, 0, err
	}
	if err := s.checkEdit(ctx); err != nil {
		return answers, 0, err
	}
	s.opened = true
	var missing [][]float64
	for _, x := range states {
		if s.known[keyOf(x)] == nil {
			missing = append(missing, x)
		}
	}
	reused = len(states) - len(missing)
	done := reused
	if len(missing) > 0 {
		progress(done)
	}
	defer s.journal.Close()
	err = s.command.run(ctx, missing, func(first int, batch []Answer, took time.Duration) error {
		if err := s.keep(record{States: missing[first : first+len(batch)], Answers: batch, Took: took}); err != nil {
			return err
		}
		done += len(batch)
		progress(done)
		return nil
	})
	if err := s.checkEdit(ctx); err != nil {
		return answers, 0, err
	}
	for i, x := range states {
		answers[i] = s.known[keyOf(x)]
	}
	return answers, reused, err
}

// Sections returns the number of sections in a row, or the least that the lost particles show if none has arrived.
func (s *Store) Sections() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return max(s.shape.width, s.shape.furthest+s.command.dim) / s.command.dim
}

// keep takes in a batch that has just finished.
func (s *Store) keep(r record) error {
	shape := s.shape
	for i, a := range r.Answers {
		if err := shape.add(a); err != nil {
			return fmt.Errorf("the program %v %w.\nThe state is %v", s.command, err, r.States[i])
		}
	}
	s.watchFiles(true)
	r.Hashes = maps.Clone(s.hashes)
	for _, f := range s.files {
		if f.hash != s.hashes[f.word] {
			r.Hashes[f.word] = ""
		}
	}
	var data bytes.Buffer
	if gob.NewEncoder(&data).Encode(r) == nil {
		if err := s.journal.Append(data.Bytes()); err != nil {
			s.warning.Do(func() {
				fmt.Fprintf(os.Stderr, "warning: the program's answers are not kept for a later run: %v; set %s to a folder that can be written\n", err, cache.Env)
			})
		}
	}
	s.learn(r)
	return nil
}

// learn adds the answers of r to those that are known, unless they have another shape.
func (s *Store) learn(r record) {
	for i, x := range r.States {
		if shape, key := s.shape, keyOf(x); s.known[key] == nil && shape.add(r.Answers[i]) == nil {
			if s.shape, s.known[key] = shape, &r.Answers[i]; !s.edited {
				s.sound = append(s.sound, x)
			}
		}
	}
}

// watchFiles looks for edits. The files that were written while the program first ran are its outputs.
func (s *Store) watchFiles(ran bool) {
	first := ran && s.outputs == nil
	if first {
		s.outputs = map[string]bool{}
	}
	for _, f := range s.files {
		switch before := f.hash; {
		case s.outputs[f.word] || !f.refresh():
		case first:
			s.outputs[f.word], f.hash = true, ""
		case f.hash != before:
			s.edited = true
		}
	}
}

// checkEdit makes sure that answers from before and after an edit are not mixed.
func (s *Store) checkEdit(ctx context.Context) error {
	if s.err != nil || !s.edited || len(s.sound) == 0 {
		return s.err
	}
	probes := s.choose(s.sound)
	fresh, err := s.command.WithContext(ctx).Answers(probes)
	if err != nil {
		return err
	}
	same, err := s.agree(ctx, probes, fresh)
	if err == nil && !same {
		s.err = fmt.Errorf("the program %v was edited while it was in use, and now gives other answers; sample it again", s.command)
		return s.err
	}
	s.edited = err != nil
	return err
}

// open reads the journal, and keeps the answers that the program would give again.
func (s *Store) open(ctx context.Context, wanted [][]float64) error {
	s.files, s.hashes, s.outputs = s.command.files(), map[string]string{}, nil
	for _, f := range s.files {
		f.refresh()
		s.hashes[f.word] = f.hash
	}
	var records []record
	quickest := time.Duration(1<<63 - 1)
	for _, data := range s.journal.Read() {
		var r record
		if gob.NewDecoder(bytes.NewReader(data)).Decode(&r) == nil {
			records, quickest = append(records, r), min(quickest, r.Took)
		}
	}
	s.restore(records)
	complete := !slices.ContainsFunc(wanted, func(x []float64) bool { return s.known[keyOf(x)] == nil })
	if len(records) == 0 || complete && quickest > cheapCheck {
		return nil
	}
	if len(s.sound) == 0 { // The files have changed, and the probes will show whether the program itself writes them.
		for _, r := range records {
			s.learn(r)
		}
	}
	for range 2 { // The first probes may be from records that prove stale.
		probes := s.probes(wanted)
		fresh, err := s.command.WithContext(ctx).Answers(probes)
		if err != nil {
			return err
		}
		s.watchFiles(true)
		if s.restore(records); len(s.sound) == 0 {
			return nil
		}
		if !slices.ContainsFunc(probes, func(x []float64) bool { return s.known[keyOf(x)] == nil }) {
			same, err := s.agree(ctx, probes, fresh)
			if same || err != nil {
				return err
			}
			break
		}
	}
	s.journal.Remove()
	s.restore(nil)
	return nil
}

// restore makes the known answers those of the records that were made with today's files.
func (s *Store) restore(records []record) {
	s.known, s.sound, s.shape, s.edited = map[string]*Answer{}, nil, shape{}, false
	for _, r := range records {
		if !slices.ContainsFunc(s.files, func(f *file) bool {
			hash, named := r.Hashes[f.word]
			return named && hash != s.hashes[f.word] && !s.outputs[f.word]
		}) {
			s.learn(r)
		}
	}
}
