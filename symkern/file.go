package symkern

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/symkern/go-symkern/internal/atomicfile"
)

// The model file, which docs/model-file.md specifies.
const (
	fileFormat  = "symkern model"
	fileVersion = 1
	maxFileSize = 256 << 20
)

type envelope struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	SHA256  string          `json:"sha256"`
	Model   json.RawMessage `json:"model"`
}

// checksum ignores white space, which an editor or a change of line ends may touch.
func checksum(model []byte) string {
	var compact bytes.Buffer
	_ = json.Compact(&compact, model) // Anything else gets the sum of nothing.
	sum := sha256.Sum256(compact.Bytes())
	return hex.EncodeToString(sum[:])
}

func (m *Model) encode() ([]byte, error) {
	if m.Dim() == 0 {
		return nil, errNoModel
	}
	model, err := json.Marshal(&m.rec)
	if err != nil {
		return nil, err
	}
	if len(model) > maxFileSize-1000 {
		return nil, fmt.Errorf("the model needs more than the %d MB that a file may hold; use fewer modes, stages or centers", maxFileSize>>20)
	}
	return fmt.Appendf(nil, "{\"format\":%q,\"version\":%d,\"sha256\":%q,\n\"model\":%s}\n", fileFormat, fileVersion, checksum(model), model), nil
}

// startsAsModel recognises a model file that is cut short anywhere.
func startsAsModel(data []byte) bool {
	head := data[:min(len(data), 100)]
	return bytes.Contains(head, []byte(fileFormat)) || bytes.HasPrefix([]byte(`{"format":"`+fileFormat), head)
}

func decode(data []byte) (*Model, error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var e envelope
	err := json.Unmarshal(data, &e)
	const remedy = "copy it again, or fit the model again"
	switch {
	case len(data) == 0:
		return nil, errors.New("it is empty; " + remedy)
	case e.Format != fileFormat && !startsAsModel(data):
		return nil, errors.New("it is not a symkern model; give a file written by Save or by symkern fit")
	case e.Version > fileVersion:
		return nil, fmt.Errorf("it has format version %d, newer than the %d that this symkern reads; upgrade symkern", e.Version, fileVersion)
	case err != nil:
		return nil, fmt.Errorf("it is truncated or damaged (%w); %s", err, remedy)
	case e.Version < 1 || e.Format != fileFormat || checksum(e.Model) != e.SHA256:
		return nil, errors.New("it was altered after it was saved: its checksum does not match; " + remedy)
	}
	m, err := decodeRecord(e.Model)
	if err != nil {
		return nil, fmt.Errorf("it is damaged: %w; %s", err, remedy)
	}
	return m, nil
}

func decodeRecord(data []byte) (*Model, error) {
	var r record
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, err
	}
	if r.Trusted.Net.Points == nil {
		return nil, errors.New("the region of the data is missing")
	}
	return compile(r)
}

// Save writes the model to one file, all at once: after a failure or a kill, an
// existing file is untouched. A loaded model steps exactly as this one does.
func (m *Model) Save(path string) error {
	data, err := m.encode()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Load reads a model that Save wrote, in this or any earlier release.
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot load the model: %w", err)
	}
	defer func() { _ = file.Close() }() // It was only read.
	tooLarge := fmt.Errorf("cannot load %s: it is larger than the %d MB that a model may be; check the file's name", path, maxFileSize>>20)
	if info, err := file.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, tooLarge
	}
	var m *Model
	if err == nil {
		m, err = decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load %s: %w", path, err)
	}
	return m, nil
}
