// Package codec turns layers into a model file and back. docs/model-file.md
// specifies the formats.
package codec

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

const (
	format      = "symkern model"
	newest      = 2 // version
	maxFileSize = 256 << 20
	remedy      = "copy it again, or fit the model again"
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

// Seal returns the file that holds the "model" object.
func Seal(version int, model any) ([]byte, error) {
	text, err := json.Marshal(model)
	if err != nil {
		return nil, err
	}
	if len(text) > maxFileSize-1000 {
		return nil, fmt.Errorf("the model needs more than the %d MB that a file may hold; use fewer modes, stages or centers", maxFileSize>>20)
	}
	return fmt.Appendf(nil, "{\"format\":%q,\"version\":%d,\"sha256\":%q,\n\"model\":%s}\n", format, version, checksum(text), text), nil
}

// startsAsModel recognises a model file that is cut short anywhere.
func startsAsModel(data []byte) bool {
	head := data[:min(len(data), 100)]
	return bytes.Contains(head, []byte(format)) || bytes.HasPrefix([]byte(`{"format":"`+format), head)
}

// Open checks a file, and gives its version and its "model" object to read. Its
// errors say what is wrong with "it", the file.
func Open(data []byte, read func(version int, model []byte) error) error {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var e envelope
	err := json.Unmarshal(data, &e)
	switch {
	case len(data) == 0:
		return errors.New("it is empty; " + remedy)
	case e.Format != format && !startsAsModel(data):
		return errors.New("it is not a symkern model; give a file written by Save or by symkern fit")
	case e.Version > newest:
		return fmt.Errorf("it has format version %d, newer than the %d that this symkern reads; upgrade symkern", e.Version, newest)
	case err != nil:
		return fmt.Errorf("it is truncated or damaged (%w); %s", err, remedy)
	case e.Version < 1 || e.Format != format || checksum(e.Model) != e.SHA256:
		return errors.New("it was altered after it was saved: its checksum does not match; " + remedy)
	}
	err = read(e.Version, e.Model)
	if _, unknown := errors.AsType[layer.UnknownTypeError](err); unknown {
		return fmt.Errorf("%w, which this symkern does not know; upgrade symkern", err)
	} else if err != nil {
		return fmt.Errorf("it is damaged: %w; %s", err, remedy)
	}
	return nil
}

// ReadFile reads a file that is not too large to be a model.
func ReadFile(file *os.File) ([]byte, error) {
	tooLarge := fmt.Errorf("it is larger than the %d MB that a model may be; check the file's name", maxFileSize>>20)
	if info, err := file.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, tooLarge
	}
	return data, err
}
