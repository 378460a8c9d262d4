// It knows nothing of Material UI: this is the tree that it would give any application.
function parcelForm(state) {
  const address = [
    { type: 'textField', name: 'name', label: 'Recipient', required: true },
    {
      type: 'textField',
      name: 'postcode',
      label: 'Postcode',
      hint: 'Letters become capitals.',
      value: state.postcode ?? '',
      onInput: ({ value }) => Object.assign(state, { postcode: value.toUpperCase() }),
    },
  ];
  const parcel = [
    {
      type: 'row',
      align: 'start',
      children: [
        { type: 'numberField', name: 'kg', label: 'Weight in kg', value: 1, min: 0.1, max: 30 },
        { type: 'select', name: 'speed', label: 'Speed', options: ['Standard', 'Express'] },
      ],
    },
    { type: 'checkbox', name: 'insured', label: 'Insure it' },
  ];
  const tabs = [
    { type: 'tab', label: 'Address', children: address },
    { type: 'tab', label: 'Parcel', children: parcel },
  ];
  return {
    type: 'form',
    onSubmit: ({ values }) => Object.assign(state, { asked: values }),
    children: [
      { type: 'tabs', label: 'Shipment', children: tabs },
      { type: 'button', label: 'Book', variant: 'primary', submit: true },
    ],
  };
}

function confirmation(state) {
  const book = ({ values }) =>
    Object.assign(state, {
      asked: undefined,
      booked: [...(state.booked ?? []), { ...state.asked, ...values }],
    });
  return {
    type: 'dialog',
    title: `Ship to ${state.asked.name}?`,
    onClose: () => Object.assign(state, { asked: undefined }),
    children: {
      type: 'form',
      onSubmit: book,
      children: [
        { type: 'textField', name: 'note', label: 'Note for the driver' },
        { type: 'button', label: 'Confirm', variant: 'primary', submit: true },
      ],
    },
  };
}

const bookings = (booked) => ({
  type: 'table',
  label: 'Booked',
  columns: ['Recipient', 'Postcode', 'Weight', 'Speed', 'Insured', 'Note'],
  rows: booked.map(({ name, postcode, kg, speed, insured, note }) => [
    name,
    postcode,
    `${kg} kg`,
    speed,
    insured ? 'yes' : 'no',
    note,
  ]),
});

export function initialize(ctx) {
  ctx.views.register('Order', ({ order }, { state }) => ({
    type: 'card',
    title: `Ship ${order}`,
    children: [parcelForm(state), state.booked && bookings(state.booked), state.asked && confirmation(state)],
  }));
}
