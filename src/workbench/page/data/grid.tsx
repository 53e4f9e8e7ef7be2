// The rows, sortable. Only those in sight exist in the page.

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { labelOf } from "../../../project/codebook.js";
import type { Dataset } from "../../../project/project.js";
import type { Sort } from "../../protocol.js";
import { columnsOf, preparedOf } from "../../state/draft.js";
import { useAnswer, usePrepared } from "../answers.js";
import { Button, count, nameIn, Problem } from "../controls.js";

/** In pixels, as the style sheet has them. */
const [ROW, COLUMN, MARGIN] = [28, 150, 84];
const IN_SIGHT = 16;
/** Browsers allow no element much taller, so beyond this the scroll bar moves faster than the rows. */
const TALLEST = 8e6;

/** A cell that is cut short at its end would lose its exponent. */
const abridged = (cell: string) => cell.replace(/^(-?\d\.\d{4})\d{3,}(e[-+]\d+)$/, "$1…$2");

export function Grid({ dataset }: { dataset: Dataset }) {
  const scroller = useRef<HTMLElement>(null);
  const [{ down, left, width }, setView] = useState({ down: 0, left: 0, width: 0 });
  const [wanted, setSort] = useState<Sort>();
  const measure = () => {
    const { scrollTop, scrollHeight, clientHeight, scrollLeft, clientWidth } =
      scroller.current as HTMLElement;
    setView({
      down: Math.min(scrollTop / Math.max(scrollHeight - clientHeight, 1), 1),
      left: scrollLeft,
      width: clientWidth,
    });
  };
  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    observer.observe(scroller.current as Element);
    return () => observer.disconnect();
  }, []);

  const all = columnsOf(dataset);
  const sort = wanted && all.includes(wanted.column) ? wanted : undefined;
  const total = usePrepared(dataset).value?.rows ?? dataset.rows;
  const first = Math.max(Math.floor(left / COLUMN) - 1, 0);
  const columns = all.slice(first, first + Math.ceil(width / COLUMN) + 3);
  const from = Math.round(down * Math.max(total - IN_SIGHT, 0));
  const { value, fault, retry, isStale } = useAnswer(
    "cells",
    width ? { ...preparedOf(dataset), sort, from, count: IN_SIGHT, columns } : undefined,
  );
  const order = (column: string) =>
    setSort(
      sort?.column !== column
        ? { column, isDescending: false }
        : sort.isDescending
          ? undefined
          : { column, isDescending: true },
    );
  const direction = sort?.isDescending ? "descending" : "ascending";
  return (
    <>
      <Problem fault={fault} retry={retry} />
      <section
        class="grid"
        ref={scroller}
        onScroll={measure}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls needs the focus.
        tabIndex={0}
        aria-label="The rows"
        aria-busy={isStale}
      >
        <div
          style={{
            height: `${Math.min((total + 1) * ROW, TALLEST)}px`,
            width: `${MARGIN + all.length * COLUMN}px`,
          }}
        >
          <table
            aria-rowcount={total + 1}
            aria-colcount={all.length + 1}
            style={{
              marginLeft: `${first * COLUMN}px`,
              width: `${MARGIN + columns.length * COLUMN}px`,
            }}
          >
            <thead>
              <tr>
                <th scope="col">Row</th>
                {columns.map((column) => (
                  <th
                    key={column}
                    scope="col"
                    title={nameIn(dataset.codebook, column)}
                    aria-sort={sort?.column === column ? direction : undefined}
                  >
                    <Button class="repeats" onClick={() => order(column)}>
                      {labelOf(dataset.codebook, column)}
                    </Button>
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {value?.rows.map(({ position, cells }) => (
                <tr key={position}>
                  <th scope="row">{count(position + 1)}</th>
                  {columns.map((column) => {
                    const cell = cells[value.columns.indexOf(column)];
                    return (
                      <td key={column} title={cell?.length > 12 ? cell : undefined}>
                        {cell && abridged(cell)}
                      </td>
                    );
                  })}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </section>
      <p class="hint">Press a column's name to sort by it. That changes no analysis.</p>
    </>
  );
}
