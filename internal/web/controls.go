package web

import (
	"net/http"
	"strconv"

	"github.com/beamscout/beamscout/internal/player"
	"github.com/beamscout/beamscout/internal/view"
)

func (s *Server) getTruth(w http.ResponseWriter, _ *http.Request) error {
	if _, err := s.editor(); err != nil {
		return err
	}
	return sendJSON(w, http.StatusOK, map[string][]view.Truth{"emitters": list(s.view.Snapshot().Truth)})
}

func (s *Server) addTruth(w http.ResponseWriter, r *http.Request) error {
	editor, place, err := s.edit(w, r)
	if err != nil {
		return err
	}
	id, err := editor.AddEmitter(*place.XM, *place.YM, place.FreqHz)
	if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	return sendJSON(w, http.StatusCreated, map[string]int{"id": id})
}

func (s *Server) moveTruth(w http.ResponseWriter, r *http.Request) error {
	editor, place, err := s.edit(w, r)
	if err != nil {
		return err
	}
	return changeTruth(w, r, func(id int) error { return editor.MoveEmitter(id, *place.XM, *place.YM) })
}

func (s *Server) removeTruth(w http.ResponseWriter, r *http.Request) error {
	editor, err := s.editor()
	if err != nil {
		return err
	}
	return changeTruth(w, r, editor.RemoveEmitter)
}

func changeTruth(w http.ResponseWriter, r *http.Request, change func(id int) error) error {
	id, err := strconv.Atoi(r.PathValue("id"))
	if err != nil {
		return refuse(http.StatusBadRequest, "an emitter's id is a whole number; /api/v1/truth lists them")
	}
	if err := change(id); err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) editor() (view.Editor, error) {
	if editor := s.view.Snapshot().Editor; editor != nil {
		return editor, nil
	}
	return nil, refuse(http.StatusNotFound, "only `beamscout demo` has a truth")
}

type placeJSON struct {
	XM     *float64 `json:"x_m"`
	YM     *float64 `json:"y_m"`
	FreqHz float64  `json:"freq_hz"`
}

func (s *Server) edit(w http.ResponseWriter, r *http.Request) (view.Editor, placeJSON, error) {
	editor, err := s.editor()
	if err != nil {
		return nil, placeJSON{}, err
	}
	place, err := readJSON[placeJSON](w, r)
	if err == nil && (place.XM == nil || place.YM == nil) {
		err = refuse(http.StatusBadRequest, "give both x_m and y_m")
	}
	return editor, place, err
}

func (s *Server) getReplay(w http.ResponseWriter, _ *http.Request) error {
	if s.replay == nil {
		return refuse(http.StatusNotFound, "only `beamscout replay` can pause and seek")
	}
	return sendJSON(w, http.StatusOK, s.replay.Status())
}

func (s *Server) controlReplay(w http.ResponseWriter, r *http.Request) error {
	if s.replay != nil {
		command, err := readJSON[player.Command](w, r)
		if err != nil {
			return err
		}
		if err := s.replay.Control(command); err != nil {
			return refuse(http.StatusBadRequest, "%v", err)
		}
	}
	return s.getReplay(w, r)
}
