import { type FunctionComponent, h } from 'preact';
import { useLoad } from '../state/use-load.ts';
import { Failure, Loading } from './feedback.tsx';

/** A component whose code is fetched when it is first shown. */
export function Lazy<Props extends object>({
  load,
  props,
}: {
  load(): Promise<FunctionComponent<Props>>;
  props: Props;
}) {
  const { value, error } = useLoad(load, []);
  if (value) return h(value, props);
  // Browsers remember a failed import until the page is reloaded.
  const failure = 'This part of the console did not load. The service is unreachable, or was updated.';
  return error ? <Failure error={failure} onRetry={() => location.reload()} /> : <Loading>Loading…</Loading>;
}
