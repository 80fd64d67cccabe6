openapi: 3.0.3
info:
  title: Beamscout
  version: "1"
  license: {name: MIT}
  description: |
    Served by `demo`, `fusion`, `replay` and `node --listen`. x is east and y north, in metres;
    bearings and headings run clockwise from north. Keys may be added within a version.

    On loopback no token is needed unless one is set. What changes state refuses a browser's
    request from another site. Numbers in a query may carry their unit, as in `freq_hz=2.44GHz`.
security: [{}, {bearer: []}, {query: []}]

paths:
  /api/v1/emitters:
    get:
      summary: The newest result on one frequency
      parameters: [$ref: "#/components/parameters/Frequency"]
      responses:
        "200":
          description: The result.
          content: {application/json: {schema: {$ref: "#/components/schemas/Result"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/events:
    get:
      summary: Each new result, as server-sent events
      description: Each event's data is one Result. The first comes at once. A slow client skips results.
      parameters:
        - {name: freq_hz, in: query, description: Only this frequency. All are sent without it., schema: {type: string}}
      responses:
        "200": {description: The stream., content: {text/event-stream: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/frequencies:
    get:
      summary: The frequencies that are listened to, lowest first
      responses:
        "200":
          description: The frequencies.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [frequencies_hz]
                properties: {frequencies_hz: {type: array, items: {type: number}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/nodes:
    get:
      summary: Each node's place, present beam and health
      responses:
        "200":
          description: The nodes, by name.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [nodes]
                properties: {nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/bearings:
    get:
      summary: What one node sees, from its newest 32 readings
      parameters: [$ref: "#/components/parameters/Sensor", $ref: "#/components/parameters/Frequency"]
      responses:
        "200":
          description: Its bearings, and its power against bearing.
          content: {application/json: {schema: {$ref: "#/components/schemas/Sight"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/holes:
    get:
      summary: Whether each channel is free at a place
      description: Give x_m and y_m, or lat and lon.
      parameters:
        - {name: x_m, in: query, schema: {type: number}}
        - {name: y_m, in: query, schema: {type: number}}
        - {name: lat, in: query, schema: {type: number}}
        - {name: lon, in: query, schema: {type: number}}
        - {name: freq_hz, in: query, description: Only this frequency. All are judged without it., schema: {type: string}}
        - name: threshold_db
          in: query
          description: The received level from which a place is busy. By default, 20 dB over the median noise floor.
          schema: {type: number}
        - name: emitter_db
          in: query
          description: |
            The power_db of the weakest emitter that must not be overlooked. By default, one that
            delivers the noise floor across half the area.
          schema: {type: number}
      responses:
        "200":
          description: The place, and a verdict for each channel.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [x_m, y_m, channels]
                properties:
                  x_m: {type: number}
                  y_m: {type: number}
                  channels: {type: array, items: {$ref: "#/components/schemas/Channel"}}
        default: {$ref: "#/components/responses/Refusal"}

  /api/v1/emitters.geojson:
    get:
      summary: The emitters of every frequency, as GeoJSON points
      parameters:
        - {name: full, in: query, description: "Add ellipses, trails and nodes.", schema: {type: boolean}}
      responses:
        "200": {description: Geometries are null if the site has no latitude and longitude., content: {application/geo+json: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/emitters.kml:
    get:
      summary: Emitters, ellipses, trails and nodes, as KML
      responses:
        "200": {description: The document., content: {application/vnd.google-earth.kml+xml: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/power.zip:
    get:
      summary: The power map, as a PNG with its world file and an Esri ASCII grid with its .prj
      parameters: [$ref: "#/components/parameters/Frequency"]
      responses:
        "200": {description: The archive., content: {application/zip: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /doa.xml:
    get:
      summary: One bearing, as KrakenSDR's XML feed
      parameters: [$ref: "#/components/parameters/Sensor", $ref: "#/components/parameters/Frequency", $ref: "#/components/parameters/Rank"]
      responses:
        "200": {description: CONF is 0 when there is no such bearing., content: {application/xml: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /DOA_value.html:
    get:
      summary: One bearing, as KrakenSDR's CSV feed
      parameters: [$ref: "#/components/parameters/Sensor", $ref: "#/components/parameters/Frequency", $ref: "#/components/parameters/Rank"]
      responses:
        "200": {description: "One line of 377 fields, or nothing when there is no such bearing.", content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Refusal"}

  /api/v1/truth:
    get:
      summary: The emulated world's emitters (demo only)
      responses:
        "200":
          description: The emitters.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [emitters]
                properties: {emitters: {type: array, items: {$ref: "#/components/schemas/Truth"}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      summary: Add an emitter (demo only)
      requestBody: {$ref: "#/components/requestBodies/Place"}
      responses:
        "201":
          description: It is on the air.
          content:
            application/json:
              schema: {type: object, additionalProperties: false, required: [id], properties: {id: {type: integer}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/truth/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: integer}}
    put:
      summary: Move an emitter (demo only)
      requestBody: {$ref: "#/components/requestBodies/Place"}
      responses:
        "204": {description: It has moved.}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      summary: Remove an emitter (demo only)
      responses:
        "204": {description: It is off the air.}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/replay:
    get:
      summary: Where the replay stands (replay only)
      responses:
        "200": {$ref: "#/components/responses/Replay"}
        default: {$ref: "#/components/responses/Refusal"}
    patch:
      summary: Seek, pause, play or change speed (replay only)
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                position: {type: integer, minimum: 0}
                playing: {type: boolean}
                speed: {type: number, minimum: 0.1, maximum: 100}
      responses:
        "200": {$ref: "#/components/responses/Replay"}
        default: {$ref: "#/components/responses/Refusal"}

  /healthz:
    get:
      summary: Whether the process is alive, and how it is doing
      responses:
        "200":
          description: Given for as long as the process runs, whatever the status.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [status, age_s, nodes, nodes_with_problems, problems]
                properties:
                  status: {type: string, enum: [ok, degraded, stale]}
                  age_s: {type: number, description: Since the newest result.}
                  nodes: {type: integer}
                  nodes_with_problems: {type: integer}
                  problems: {$ref: "#/components/schemas/Problems"}
        default: {$ref: "#/components/responses/Refusal"}
  /metrics:
    get:
      summary: Prometheus metrics
      responses:
        "200": {description: The metrics., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /api/v1/openapi.yaml:
    get:
      summary: This description
      responses:
        "200": {description: The description., content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Refusal"}

  /:
    get:
      summary: The map page
      responses:
        "200": {description: The page., content: {text/html: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /ui/assets/{file}:
    get:
      summary: The page's own files. Not part of the API, and may change in any release
      security: []
      parameters:
        - {name: file, in: path, required: true, schema: {type: string}}
      responses:
        "200": {description: The file.}
        default: {$ref: "#/components/responses/Refusal"}
  /ui/scenes:
    get:
      summary: The page's own stream. Not part of the API, and may change in any release
      responses:
        "200": {description: The stream., content: {text/event-stream: {}}}
        default: {$ref: "#/components/responses/Refusal"}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    query: {type: apiKey, in: query, name: token}

  parameters:
    Frequency: {name: freq_hz, in: query, description: "By default, the lowest.", schema: {type: string}}
    Sensor: {name: sensor, in: query, description: "By default, the first node with an array.", schema: {type: string}}
    Rank: {name: rank, in: query, description: 1 is the strongest bearing., schema: {type: integer, default: 1}}

  requestBodies:
    Place:
      required: true
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [x_m, y_m]
            properties:
              x_m: {type: number}
              y_m: {type: number}
              freq_hz: {type: number, description: "Of a new emitter. By default, the scenario's."}

  responses:
    Refusal:
      description: |
        400 a wrong parameter or body; 401 no token, or a wrong one; 403 another site's origin or
        host name; 404 no such thing; 409 nothing to export yet; 413 too long; 503 too many clients.
      content:
        application/json:
          schema: {type: object, additionalProperties: false, required: [error], properties: {error: {type: string}}}
    Replay:
      description: The replay's state.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [position, frames, playing, speed, loading]
            properties:
              position: {type: integer, description: Counts slots or cases from 0.}
              frames: {type: integer}
              playing: {type: boolean}
              speed: {type: number}
              loading: {type: boolean, description: More frames are being solved.}

  schemas:
    Unit: {type: string, enum: [dBFS, dBm]}
    Result:
      type: object
      additionalProperties: false
      required: [emitters]
      properties:
        slot: {type: integer}
        case: {type: string, description: "In place of slot and time, in the replay of a log with cases."}
        time: {type: number, description: Seconds; Unix time where there is a clock.}
        freq_hz: {type: number}
        unit: {$ref: "#/components/schemas/Unit"}
        exponent: {type: number, description: The path-loss exponent of power.}
        emitters: {type: array, description: Strongest first., items: {$ref: "#/components/schemas/Emitter"}}
        reason: {type: string, description: "Why there is no fix, or why a signal that was heard has none."}
    Emitter:
      type: object
      additionalProperties: false
      required: [id, x_m, y_m, power_db, cov_m2]
      properties:
        id: {type: integer, description: Stable along a track.}
        x_m: {type: number}
        y_m: {type: number}
        lat: {type: number}
        lon: {type: number}
        power_db: {type: number, description: What one element would read at 1 m.}
        cov_m2: {type: array, description: "xx, xy, yy.", minItems: 3, maxItems: 3, items: {type: number}}
        vx_mps: {type: number}
        vy_mps: {type: number}
        doubt: {type: string, description: Why the geometry does not decide this fix.}
    Node:
      type: object
      additionalProperties: false
      required: [sensor, x_m, y_m, heading_deg, elements, readings, voided, problems]
      properties:
        sensor: {type: string}
        x_m: {type: number}
        y_m: {type: number}
        lat: {type: number}
        lon: {type: number}
        heading_deg: {type: number}
        elements: {type: integer}
        spacing_m: {type: number}
        readings: {type: integer, description: Usable readings since it joined.}
        voided: {type: integer}
        problems: {$ref: "#/components/schemas/Problems"}
        last:
          type: object
          description: Its newest reading, with the beam that it holds. A voided one has faults and no level.
          additionalProperties: false
          required: [slot]
          properties:
            slot: {type: integer}
            freq_hz: {type: number}
            rss_db: {type: number}
            unit: {$ref: "#/components/schemas/Unit"}
            phases_deg: {type: array, items: {type: number}}
            gains_db: {type: array, items: {type: number}}
            beam: {type: string}
            faults: {type: string}
    Problems:
      type: array
      description: Empty when all is well.
      items:
        type: object
        additionalProperties: false
        required: [code, cause, cure]
        properties: {code: {type: string}, cause: {type: string}, cure: {type: string}}
    Sight:
      type: object
      additionalProperties: false
      required: [sensor, freq_hz, bearings]
      properties:
        sensor: {type: string}
        freq_hz: {type: number}
        unit: {$ref: "#/components/schemas/Unit"}
        reason: {type: string, description: Why there is no bearing.}
        spectrum_db: {type: array, description: The level at each whole degree of bearing., minItems: 360, maxItems: 360, items: {type: number}}
        bearings:
          type: array
          description: Strongest first.
          items:
            type: object
            additionalProperties: false
            required: [bearing_deg, sigma_deg, power_db]
            properties:
              bearing_deg: {type: number}
              sigma_deg: {type: number}
              power_db: {type: number, description: What one element reads from there.}
              mirror_deg: {type: number, description: "The bearing behind a linear array that is as likely, unless a fix has settled it."}
    Channel:
      type: object
      additionalProperties: false
      required: [freq_hz, state, threshold_db, emitter_db]
      properties:
        freq_hz: {type: number}
        state: {type: string, enum: [free, busy, unknown]}
        reason: {type: string, description: Why it is unknown.}
        unit: {$ref: "#/components/schemas/Unit"}
        threshold_db: {type: number}
        emitter_db: {type: number}
        power_db: {type: number, description: What the emitters found deliver here. Absent if there is none.}
        weakest_db: {type: number, description: The power_db of the weakest emitter that would have been heard here. Absent if none would.}
    Truth:
      type: object
      additionalProperties: false
      required: [id, x_m, y_m, power_db]
      properties:
        id: {type: integer}
        x_m: {type: number}
        y_m: {type: number}
        power_db: {type: number}
        freq_hz: {type: number}
