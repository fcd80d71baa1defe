/**
 * What a SQL login has made, as statements. These queries run as its agent and spell names as seen from its schema, so
 * no statement names that schema, which may be called something else after a restore. `$1` is the login's role.
 */

const MINE = `
  WITH me AS (SELECT r.oid AS role, n.oid AS schema FROM pg_roles r JOIN pg_namespace n ON n.nspname = r.rolname
              WHERE r.rolname = $1),
  rel AS (SELECT c.*, c.oid::regclass::text AS name,
                 CASE c.relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view' WHEN 'S' THEN 'sequence'
                                ELSE 'table' END AS noun
          FROM pg_class c JOIN me ON c.relnamespace = me.schema
          WHERE pg_has_role(c.relowner, 'USAGE') AND c.relkind IN ('r', 'p', 'v', 'm', 'S')),
  type AS (SELECT t.*, format_type(t.oid, NULL) AS name FROM pg_type t JOIN me ON t.typnamespace = me.schema
           WHERE t.typtype IN ('e', 'd') OR (SELECT c.relkind FROM pg_class c WHERE c.oid = t.typrelid) = 'c'),
  routine AS (SELECT p.* FROM pg_proc p JOIN me ON p.pronamespace = me.schema JOIN pg_language l ON l.oid = p.prolang
              WHERE l.lanpltrusted),
  counter AS (SELECT rel.oid, rel.name, d.deptype, d.refobjid::regclass::text AS parent, a.attname, a.attidentity,
                     format_type(s.seqtypid, NULL) AS type, pg_sequence_last_value(rel.oid) AS reached,
                     format('INCREMENT %s MINVALUE %s MAXVALUE %s START %s CACHE %s %s', s.seqincrement, s.seqmin,
                            s.seqmax, s.seqstart, s.seqcache, CASE WHEN s.seqcycle THEN 'CYCLE' END) AS options
              FROM rel JOIN pg_sequence s ON s.seqrelid = rel.oid
              LEFT JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = rel.oid AND d.refobjsubid > 0
              LEFT JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid)`;

export const RELATIONS = `${MINE}
  SELECT oid, quote_ident(relname) AS name, relkind AS kind,
         coalesce(' PARTITION BY ' || pg_get_partkeydef(oid), '') AS partitioning
  FROM rel WHERE relkind <> 'S' ORDER BY oid`;

/** Stage 1 comes before the rows, stage 2 after them, and stage 3 after the indexes and constraints. */
export const DEFINITIONS = `${MINE}
  SELECT stage, what, sql FROM (
    SELECT 1, oid, 'type ' || name, CASE typtype
      WHEN 'e' THEN format('CREATE TYPE %s AS ENUM (%s)', name, (
        SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = type.oid))
      WHEN 'c' THEN format('CREATE TYPE %s AS (%s)', name, (
        SELECT string_agg(format('%I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = typrelid AND NOT attisdropped))
      ELSE concat_ws(' ', 'CREATE DOMAIN', name, format_type(typbasetype, typtypmod),
                     'DEFAULT ' || pg_get_expr(typdefaultbin, 0), CASE WHEN typnotnull THEN 'NOT NULL' END) END
    FROM type
    UNION ALL
    SELECT 2, k.oid, format('constraint %I of %s', k.conname, type.name),
           format('ALTER DOMAIN %s ADD CONSTRAINT %I %s', type.name, k.conname, pg_get_constraintdef(k.oid))
    FROM type JOIN pg_constraint k ON k.contypid = type.oid AND k.contype = 'c'
    UNION ALL
    SELECT 1, oid, 'function ' || oid::regprocedure::text,
           regexp_replace(pg_get_functiondef(oid), '^(CREATE OR REPLACE [A-Z]+ )[^.]+[.]', '\\1')
    FROM routine
    UNION ALL
    SELECT 1, oid, 'sequence ' || name, format('CREATE SEQUENCE %s AS %s %s', name, type, options)
    FROM counter WHERE deptype IS DISTINCT FROM 'i'
    UNION ALL
    SELECT 2, oid, 'sequence ' || name, CASE deptype
      WHEN 'a' THEN format('ALTER SEQUENCE %s OWNED BY %s.%I', name, parent, attname)
      ELSE format('ALTER TABLE %s ALTER %I ADD GENERATED %s AS IDENTITY (SEQUENCE NAME %s %s)', parent, attname,
                  CASE attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END, name, options) END
    FROM counter WHERE deptype IS NOT NULL
    UNION ALL
    SELECT 3, oid, 'the value of sequence ' || name, format('SELECT setval(%L, %s)', name, reached)
    FROM counter WHERE reached IS NOT NULL
    UNION ALL
    SELECT 1, oid, noun || ' ' || name,
           format('CREATE %s %s %s AS ', upper(noun), name, 'WITH (' || array_to_string(reloptions, ', ') || ')')
           || rtrim(pg_get_viewdef(oid), ';') || CASE relkind WHEN 'm' THEN ' WITH NO DATA' ELSE '' END
    FROM rel WHERE relkind IN ('v', 'm')
    UNION ALL
    SELECT 3, oid, 'the rows of materialized view ' || name, 'REFRESH MATERIALIZED VIEW ' || name
    FROM rel WHERE relkind = 'm' AND relispopulated
    UNION ALL
    SELECT CASE WHEN relispartition THEN 2 ELSE 3 END, oid, 'the parent of table ' || name,
           CASE WHEN relispartition
           THEN format('ALTER TABLE %s ATTACH PARTITION %s %s', inhparent::regclass, name, pg_get_expr(relpartbound, oid))
           ELSE format('ALTER TABLE %s INHERIT %s', name, inhparent::regclass) END
    FROM rel JOIN pg_inherits ON inhrelid = rel.oid
    UNION ALL
    SELECT 2, k.oid, format('constraint %I of %s', k.conname, name),
           format('ALTER TABLE %s ADD CONSTRAINT %I %s', name, k.conname, pg_get_constraintdef(k.oid))
    FROM rel JOIN pg_constraint k ON k.conrelid = rel.oid AND k.contype = 'c' AND NOT k.conislocal AND NOT relispartition
    UNION ALL
    SELECT 3, t.oid, format('trigger %I of %s', tgname, name), pg_get_triggerdef(t.oid, true)
           || CASE tgenabled WHEN 'D' THEN format('; ALTER TABLE %s DISABLE TRIGGER %I', name, tgname) ELSE '' END
    FROM rel JOIN pg_trigger t ON t.tgrelid = rel.oid AND NOT t.tgisinternal AND t.tgparentid = 0
    UNION ALL
    SELECT 3, oid, 'the row-level security of ' || name, format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', name)
    FROM rel WHERE relrowsecurity
    UNION ALL
    SELECT 3, rel.oid, 'a comment on ' || name,
           format('COMMENT ON %s IS %L', coalesce('COLUMN ' || name || '.' || quote_ident(a.attname), noun || ' ' || name),
                  d.description)
    FROM rel JOIN pg_description d ON d.classoid = 'pg_class'::regclass AND d.objoid = rel.oid
    LEFT JOIN pg_attribute a ON a.attrelid = rel.oid AND a.attnum = d.objsubid
    UNION ALL
    SELECT 3, p.oid, 'a comment on ' || p.oid::regprocedure::text,
           format('COMMENT ON ROUTINE %s IS %L', p.oid::regprocedure, d.description)
    FROM routine p JOIN pg_description d ON d.classoid = 'pg_proc'::regclass AND d.objoid = p.oid
  ) step (stage, oid, what, sql) ORDER BY stage, oid`;

/** Whatever else the login owns, of any kind that PostgreSQL has or gains. Temporary things end with their session. */
export const NOT_CARRIED = `${MINE}
  SELECT pg_describe_object(d.classid, d.objid, 0) AS what
  FROM pg_shdepend d JOIN me ON d.refobjid = me.role JOIN pg_database b ON b.oid = d.dbid
  WHERE d.deptype = 'o' AND b.datname = current_database()
    AND (d.classid, d.objid) NOT IN (SELECT 'pg_class'::regclass::oid, oid FROM rel
                                     UNION ALL SELECT 'pg_type'::regclass::oid, oid FROM type
                                     UNION ALL SELECT 'pg_proc'::regclass::oid, oid FROM routine)
    AND coalesce((pg_identify_object(d.classid, d.objid, 0)).schema, '') !~ '^pg_temp'
  UNION ALL
  SELECT pg_describe_object('pg_rewrite'::regclass, w.oid, 0)
  FROM rel JOIN pg_rewrite w ON w.ev_class = rel.oid AND w.rulename <> '_RETURN'
  ORDER BY 1`;
