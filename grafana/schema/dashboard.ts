// Grafana's dashboard, narrowed to what ours must be: every panel with a unit and a description.
import type {Dashboard, FieldConfig, Panel, RowPanel} from '@grafana/schema';
import type * as TimeSeries from '@grafana/schema/dist/esm/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen';

/** JSON spells an enum as its string. */
type Json<T> = T extends string ? `${T}` : T extends object ? {[Key in keyof T]: Json<T[Key]>} : T;

interface Graph extends Omit<Panel, 'options' | 'fieldConfig'> {
  type: 'timeseries';
  description: string;
  options: TimeSeries.Options;
  fieldConfig: {defaults: Omit<FieldConfig, 'custom'> & {unit: string; custom: TimeSeries.FieldConfig}; overrides: []};
}

export type Checked = Json<Omit<Dashboard, 'panels'> & {panels: Array<Graph | RowPanel>}>;
