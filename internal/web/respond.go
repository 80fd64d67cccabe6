package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
)

// handler answers a request. An error that it returns, before it has written
// anything, becomes the answer.
type handler func(http.ResponseWriter, *http.Request) error

// refusal is an error with its HTTP status.
type refusal struct {
	status  int
	Message string `json:"error"`
}

func (r refusal) Error() string { return r.Message }

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Sprintf(format, args...)}
}

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := h(w, r)
	if err == nil {
		return
	}
	answer := refusal{http.StatusInternalServerError, err.Error()}
	errors.As(err, &answer)
	if answer.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "5")
	}
	_ = sendJSON(w, answer.status, answer) // two plain fields always encode
}

// send makes the whole body first, so that a failure can still set the status,
// and pollers that speak HTTP/1.0 get a length.
func send(w http.ResponseWriter, status int, contentType string, write func(io.Writer) error) error {
	var body bytes.Buffer
	if err := write(&body); err != nil {
		return err
	}
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", fmt.Sprint(body.Len()))
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // a client that has gone needs no answer
	return nil
}

func sendJSON[T any](w http.ResponseWriter, status int, body T) error {
	return send(w, status, "application/json", func(w io.Writer) error { return json.NewEncoder(w).Encode(body) })
}

func readJSON[T any](w http.ResponseWriter, r *http.Request) (body T, err error) {
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&body); err == nil {
		return body, nil
	}
	if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
		return body, refuse(http.StatusRequestEntityTooLarge, "a request's body may have at most %d bytes", maxBodyBytes)
	}
	return body, refuse(http.StatusBadRequest, "the body is not the JSON that /api/v1/openapi.yaml describes: %v", err)
}
