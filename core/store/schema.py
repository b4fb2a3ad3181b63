"""The schema, as the steps that build it. A released step never changes: add another.

Cases and settings are JSON, in the form of their case files. There are no foreign keys, because DuckDB
refuses to delete a row and the rows that refer to it in one transaction; the queries keep them whole.
"""

MIGRATIONS: tuple[str, ...] = (
    """
    CREATE TABLE piperisk (schema_version INTEGER NOT NULL, state VARCHAR NOT NULL);
    INSERT INTO piperisk VALUES (0, '');
    CREATE SEQUENCE ids;
    CREATE TABLE settings (name VARCHAR NOT NULL, value VARCHAR NOT NULL);
    CREATE TABLE pipelines (
        id BIGINT NOT NULL, name VARCHAR NOT NULL, is_demo BOOLEAN NOT NULL, assessment VARCHAR NOT NULL
    );
    CREATE TABLE segments (
        id BIGINT NOT NULL, pipeline_id BIGINT NOT NULL, name VARCHAR NOT NULL,
        start_m DOUBLE NOT NULL, end_m DOUBLE NOT NULL, diameter DOUBLE NOT NULL, wall DOUBLE NOT NULL,
        grade VARCHAR NOT NULL, maop DOUBLE NOT NULL, year_built INTEGER NOT NULL, fluid VARCHAR NOT NULL,
        location_class INTEGER NOT NULL, safety_class VARCHAR NOT NULL, consequence DOUBLE NOT NULL,
        "group" VARCHAR NOT NULL, revision INTEGER NOT NULL,
        inputs_revision INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE cases (
        segment_id BIGINT NOT NULL, threat VARCHAR NOT NULL, "case" VARCHAR NOT NULL,
        pipe_when_saved VARCHAR NOT NULL, per_km DOUBLE, start_year INTEGER
    );
    CREATE TABLE event_trees (segment_id BIGINT NOT NULL, tree VARCHAR NOT NULL);
    CREATE TABLE fault_trees (
        owner_id BIGINT NOT NULL, tree VARCHAR NOT NULL, left_out VARCHAR[] NOT NULL, revision BIGINT NOT NULL
    );
    CREATE TABLE runs (
        id BIGINT NOT NULL, pipeline_id BIGINT NOT NULL, name VARCHAR NOT NULL, year INTEGER NOT NULL,
        start_m DOUBLE NOT NULL, end_m DOUBLE NOT NULL, first_m DOUBLE NOT NULL, last_m DOUBLE NOT NULL,
        sizes_metal_loss BOOLEAN NOT NULL, tells_sides BOOLEAN NOT NULL,
        notes VARCHAR[] NOT NULL, fingerprint VARCHAR NOT NULL, mapping VARCHAR NOT NULL
    );
    CREATE TABLE features (
        run_id BIGINT NOT NULL, "row" BIGINT NOT NULL, distance_m DOUBLE NOT NULL, joint VARCHAR,
        joint_length_m DOUBLE, offset_m DOUBLE, kind VARCHAR NOT NULL, description VARCHAR,
        side VARCHAR NOT NULL, depth_pct DOUBLE, length_mm DOUBLE, width_mm DOUBLE, clock_deg DOUBLE,
        wall_mm DOUBLE, smys_mpa DOUBLE, diameter_mm DOUBLE, maop_mpa DOUBLE, depth_tolerance_pct DOUBLE,
        length_tolerance_mm DOUBLE, repaired BOOLEAN NOT NULL, counted BOOLEAN NOT NULL, comment VARCHAR,
        extra VARCHAR
    );
    CREATE TABLE rows_set_aside (
        run_id BIGINT NOT NULL, "row" BIGINT NOT NULL, "column" VARCHAR, reason VARCHAR NOT NULL
    );
    CREATE TABLE mappings (name VARCHAR NOT NULL, mapping VARCHAR NOT NULL);
    CREATE TABLE repairs (
        id BIGINT NOT NULL, run_id BIGINT NOT NULL, start_m DOUBLE NOT NULL, end_m DOUBLE NOT NULL,
        made_on DATE NOT NULL, note VARCHAR NOT NULL
    );
    CREATE TABLE comparisons (
        id BIGINT NOT NULL, pipeline_id BIGINT NOT NULL, run_ids BIGINT[] NOT NULL, summary VARCHAR NOT NULL,
        is_stale BOOLEAN NOT NULL
    );
    CREATE TABLE compared_features (
        comparison_id BIGINT NOT NULL, run INTEGER NOT NULL, "row" BIGINT NOT NULL, distance_m DOUBLE NOT NULL,
        joint VARCHAR, offset_m DOUBLE, kind VARCHAR NOT NULL, side VARCHAR NOT NULL, depth_pct DOUBLE,
        length_mm DOUBLE, width_mm DOUBLE, clock_deg DOUBLE, wall_mm DOUBLE, diameter_mm DOUBLE,
        repaired BOOLEAN NOT NULL, position_m DOUBLE NOT NULL, aligned_clock_deg DOUBLE,
        status VARCHAR NOT NULL, to_check BOOLEAN NOT NULL, earlier_row BIGINT, earlier_depth_pct DOUBLE,
        later_row BIGINT, rate DOUBLE, rate_low DOUBLE, rate_high DOUBLE, rate_in_curves DOUBLE
    );
    CREATE TABLE compared_welds (
        comparison_id BIGINT NOT NULL, "interval" INTEGER NOT NULL, earlier_joint VARCHAR, earlier_m DOUBLE,
        later_joint VARCHAR, later_m DOUBLE, position_m DOUBLE NOT NULL
    );
    CREATE TABLE overrules (
        earlier_run_id BIGINT NOT NULL, run_id BIGINT NOT NULL, earlier_row BIGINT NOT NULL,
        later_row BIGINT NOT NULL, same BOOLEAN NOT NULL
    );
    CREATE TABLE measured_growth (
        pipeline_id BIGINT NOT NULL, comparison_id BIGINT NOT NULL, run_ids BIGINT[] NOT NULL,
        years VARCHAR NOT NULL, depth_rate VARCHAR NOT NULL, replaced VARCHAR NOT NULL
    );
    CREATE TABLE feature_rates (run_id BIGINT NOT NULL, "row" BIGINT NOT NULL, rate DOUBLE NOT NULL);
    CREATE TABLE assessments (
        segment_id BIGINT NOT NULL, inputs_revision INTEGER NOT NULL, version VARCHAR NOT NULL,
        first_year INTEGER NOT NULL, made_at TIMESTAMP NOT NULL
    );
    CREATE TABLE results (
        segment_id BIGINT NOT NULL, threat VARCHAR NOT NULL, annual DOUBLE[] NOT NULL,
        cumulative DOUBLE[] NOT NULL, rupture_share DOUBLE[] NOT NULL, annual_derated DOUBLE[] NOT NULL,
        annual_repaired DOUBLE[] NOT NULL, digs INTEGER NOT NULL, source VARCHAR NOT NULL,
        method VARCHAR NOT NULL, cov DOUBLE, warnings VARCHAR[] NOT NULL, inputs VARCHAR NOT NULL,
        is_upper_bound BOOLEAN NOT NULL, features_over_erf INTEGER NOT NULL, failed BOOLEAN NOT NULL
    );
    CREATE TABLE views (
        code VARCHAR NOT NULL, name VARCHAR NOT NULL, page VARCHAR NOT NULL, parameters VARCHAR NOT NULL
    );
    CREATE TABLE changes (made_at TIMESTAMP NOT NULL, who VARCHAR NOT NULL, what VARCHAR NOT NULL);
    """,
    """
    ALTER TABLE pipelines ADD COLUMN targets VARCHAR DEFAULT 'per-segment';
    ALTER TABLE segments ADD COLUMN sensitive_area VARCHAR DEFAULT 'unknown';
    ALTER TABLE segments ADD COLUMN usual_cost DOUBLE;
    ALTER TABLE runs ADD COLUMN inspected_on DATE;
    ALTER TABLE runs ADD COLUMN tool VARCHAR DEFAULT '';
    ALTER TABLE features ADD COLUMN recoated BOOLEAN DEFAULT false;
    ALTER TABLE features ADD COLUMN vendor_burst_mpa DOUBLE;
    ALTER TABLE comparisons ADD COLUMN model VARCHAR;
    ALTER TABLE compared_features ADD COLUMN population INTEGER;
    ALTER TABLE compared_features ADD COLUMN history BIGINT;
    ALTER TABLE compared_features ADD COLUMN kept BOOLEAN DEFAULT false;
    ALTER TABLE compared_features ADD COLUMN grew_under_recoat BOOLEAN DEFAULT false;
    ALTER TABLE results ADD COLUMN expected DOUBLE[];
    ALTER TABLE results ADD COLUMN crowded_leaks DOUBLE[];
    ALTER TABLE results ADD COLUMN crowded_ruptures DOUBLE[];
    CREATE TABLE covers (
        run_id BIGINT NOT NULL, start_m DOUBLE NOT NULL, end_m DOUBLE NOT NULL, kind VARCHAR NOT NULL, repair_id BIGINT
    );
    CREATE TABLE field_depths (run_id BIGINT NOT NULL, "row" BIGINT NOT NULL, depth_pct DOUBLE NOT NULL);
    CREATE TABLE dismissed (run_id BIGINT NOT NULL, "row" BIGINT NOT NULL, reason VARCHAR NOT NULL);
    CREATE TABLE runs_to_read_again AS SELECT id AS run_id FROM runs;
    CREATE TABLE notices AS
        SELECT DISTINCT '0.2.0' AS version, place FROM pipelines, (VALUES ('pages'), ('commands')) places(place);
    """,
    """
    ALTER TABLE features ADD COLUMN latitude DOUBLE;
    ALTER TABLE features ADD COLUMN longitude DOUBLE;
    ALTER TABLE features ADD COLUMN easting_m DOUBLE;
    ALTER TABLE features ADD COLUMN northing_m DOUBLE;
    ALTER TABLE features ADD COLUMN elevation_m DOUBLE;
    ALTER TABLE features ADD COLUMN marker VARCHAR;
    ALTER TABLE features ADD COLUMN seam_type VARCHAR;
    ALTER TABLE features ADD COLUMN seam_clock_deg DOUBLE;
    ALTER TABLE features ADD COLUMN dent_depth_pct DOUBLE;
    ALTER TABLE features ADD COLUMN dent_depth_mm DOUBLE;
    ALTER TABLE features ADD COLUMN field_length_mm DOUBLE;
    ALTER TABLE features ADD COLUMN beyond_range BOOLEAN DEFAULT false;
    ALTER TABLE segments ADD COLUMN hca VARCHAR DEFAULT 'no';
    ALTER TABLE segments ADD COLUMN seam VARCHAR DEFAULT 'unknown';
    ALTER TABLE segments ADD COLUMN charpy DOUBLE;
    ALTER TABLE segments ADD COLUMN seam_charpy DOUBLE;
    ALTER TABLE segments ADD COLUMN uprated VARCHAR DEFAULT 'no';
    CREATE TABLE digs (
        run_id BIGINT NOT NULL, name VARCHAR NOT NULL, anchor_m DOUBLE NOT NULL, start_m DOUBLE NOT NULL,
        end_m DOUBLE NOT NULL, status VARCHAR NOT NULL, reason VARCHAR NOT NULL, who VARCHAR NOT NULL,
        changed_at TIMESTAMP NOT NULL
    );
    CREATE TABLE findings (
        run_id BIGINT NOT NULL, "row" BIGINT NOT NULL, dig VARCHAR, length_mm DOUBLE, dent_mm DOUBLE,
        action VARCHAR NOT NULL,
        decision VARCHAR, made_on DATE NOT NULL, note VARCHAR NOT NULL, who VARCHAR NOT NULL, repair_id BIGINT
    );
    CREATE TABLE candidate_digs (
        segment_id BIGINT NOT NULL, run_id BIGINT NOT NULL, start_m DOUBLE NOT NULL, end_m DOUBLE NOT NULL,
        anchor_m DOUBLE NOT NULL, "row" BIGINT NOT NULL, type VARCHAR NOT NULL, features INTEGER NOT NULL,
        rule VARCHAR NOT NULL, within_days DOUBLE, rule_due TIMESTAMP, cost DOUBLE NOT NULL,
        first_year INTEGER NOT NULL, leaks DOUBLE[] NOT NULL, ruptures DOUBLE[] NOT NULL, shares DOUBLE[] NOT NULL
    );
    CREATE TABLE rule_checks (
        segment_id BIGINT NOT NULL, safe_mpa DOUBLE, reassess_by INTEGER, reassess_reason VARCHAR
    );
    CREATE TABLE routes (
        pipeline_id BIGINT NOT NULL, name VARCHAR NOT NULL, longitude DOUBLE[] NOT NULL, latitude DOUBLE[] NOT NULL,
        along_m DOUBLE[] NOT NULL, is_odometer BOOLEAN NOT NULL
    );
    CREATE TABLE snapshots (
        id BIGINT NOT NULL, name VARCHAR NOT NULL, taken_at TIMESTAMP NOT NULL, who VARCHAR NOT NULL,
        contents VARCHAR NOT NULL
    );
    INSERT INTO notices SELECT DISTINCT '0.3.0 anomalies', place
        FROM runs JOIN pipelines p ON p.id = runs.pipeline_id, (VALUES ('pages'), ('commands')) places(place)
        WHERE NOT is_demo AND (runs.id IN (SELECT run_id FROM features WHERE kind IN ('dent', 'crack', 'anomaly'))
            OR p.id IN (SELECT pipeline_id FROM segments WHERE location_class > 1 AND fluid LIKE '%gas'));
    INSERT INTO notices SELECT DISTINCT '0.3.0', place FROM runs, (VALUES ('pages'), ('commands')) places(place)
        WHERE contains(array_to_string(notes, ' '), 'repaired on a remark alone');
    """,
)
