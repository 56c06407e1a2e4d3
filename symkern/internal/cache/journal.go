package cache

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// A Journal is an entry that grows a record at a time, and keeps the records that
// were complete when its writer was killed. It is for work that costs too much to
// lose, so it is in use outside notebooks too, unless Env is "off".
//
// Each writer has a file of its own, so none appends to a torn record or amid another's.
type Journal struct {
	prefix string // of its files' names; empty if it is off
	file   *os.File
}

// headerBytes holds a record's length and checksum.
const headerBytes = 8 + 4

// Journal returns the journal under k.
func (k Key) Journal() *Journal {
	if os.Getenv(Env) == "off" || folder() == "" {
		return &Journal{}
	}
	return &Journal{prefix: hex.EncodeToString(k.Sum()) + "-"}
}

func (j *Journal) paths() (paths []string) {
	if j.prefix == "" {
		return nil
	}
	entries, _ := os.ReadDir(folder())
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), j.prefix) {
			paths = append(paths, filepath.Join(folder(), e.Name()))
		}
	}
	return paths
}

// Read returns the records of each file, up to any that is damaged.
func (j *Journal) Read() (records [][]byte) {
	for _, path := range j.paths() {
		data, _ := os.ReadFile(path)
		_ = os.Chtimes(path, time.Time{}, time.Now()) // It only orders the eviction.
		for len(data) > headerBytes {
			size, sum, rest := binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint32(data[8:]), data[headerBytes:]
			if size == 0 || size > uint64(len(rest)) || crc32.ChecksumIEEE(rest[:size]) != sum {
				break
			}
			records, data = append(records, rest[:size]), rest[size:]
		}
	}
	return records
}

// Append adds a record. It returns the error, since the caller may count on the record.
func (j *Journal) Append(record []byte) (err error) {
	if j.prefix == "" {
		return nil
	}
	if j.file == nil {
		if err := os.MkdirAll(folder(), 0o700); err != nil {
			return err
		}
		if j.file, err = os.OpenFile(filepath.Join(folder(), j.prefix+rand.Text()+suffix), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return err
		}
	}
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(nil, uint64(len(record))), crc32.ChecksumIEEE(record))
	if _, err = j.file.Write(append(header, record...)); err != nil {
		j.Close()
	}
	return err
}

// Close ends the file that is being written. A later Append starts another.
func (j *Journal) Close() {
	if j.file != nil {
		_ = j.file.Close() // A record that is damaged is a miss.
		j.file = nil
		_ = trim(maxBytes)
	}
}

// Remove drops all the records.
func (j *Journal) Remove() {
	for _, path := range j.paths() {
		_ = os.Remove(path) // Records that stay are checked again.
	}
}
